"""A file's content, decoded once, and the frames that it gives under any settings."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from service.errors import Refusal
from service.sources.files.advice import FileDoubt, Unclear, fix
from service.sources.files.frames.framing import (
    NAMES_TIMES,
    Frame,
    as_list,
    best_header,
    frame_rows,
)
from service.sources.files.frames.separators import frame_text
from service.sources.files.hints import ReadingSettings
from service.sources.files.leftovers.unseen import doubts_of_sheets
from service.sources.files.sheets import decode, is_workbook
from service.sources.files.workbooks import workbook_sheets
from service.sources.files.workbooks.shown import Sheet

_ROWS_TRIED = 1000


@dataclass(frozen=True)
class FileFrames:
    frames: dict[str | None, Frame]
    """The frames by sheet, where each sheet is a lot; else one, under None."""
    remarks: list[str]
    doubts: list[FileDoubt] = field(default_factory=list)


@dataclass(frozen=True)
class Source:
    text: str = ""
    sheets: dict[str, Sheet] | None = None
    remark: str | None = None

    @staticmethod
    def of(content: bytes | str, encoding: str | None) -> Source:
        if isinstance(content, str):
            return Source(content)
        if is_workbook(content):
            return Source(sheets=workbook_sheets(content))
        text, remark = decode(content, encoding)
        return Source(text, remark=remark)

    def opening(self) -> Source:
        """Enough of the file to try a setting on, in a time that does not grow with its size."""
        if (sheets := self.sheets) is not None:
            return Source(
                sheets={n: replace(s, rows=s.rows[:_ROWS_TRIED]) for n, s in sheets.items()}
            )
        lines = self.text[: 200 * _ROWS_TRIED].splitlines(keepends=True)
        is_cut = len(self.text) > 200 * _ROWS_TRIED
        return replace(self, text="".join(lines[: min(_ROWS_TRIED, len(lines) - is_cut)]))

    def framed(self, given: ReadingSettings) -> FileFrames:
        if self.sheets is None:
            frame = as_list(frame_text(self.text, given), given)
            return FileFrames({None: frame}, [self.remark] if self.remark else [])
        sheets, chosen = self.sheets, _chosen(self.sheets, given)
        frames = {
            name: replace(as_list(frame_rows(sheets[name].rows, given), given), sheet=sheets[name])
            for name in chosen
        }
        doubts = [] if given.sheet else list(doubts_of_sheets(sheets, chosen))
        others = f" of {len(sheets)}" if len(sheets) > len(chosen) else ""
        remark = f"sheet{'s' * (len(chosen) > 1)} {', '.join(map(repr, chosen))}{others}"
        if len(chosen) > 1:
            return FileFrames(dict(frames.items()), [remark], doubts)
        return FileFrames({None: frames[chosen[0]]}, [remark], doubts)


def _chosen(sheets: dict[str, Sheet], given: ReadingSettings) -> list[str]:
    if not sheets:
        raise Refusal("the workbook is empty")
    each = [fix(f"it is {name!r}", sheet=name) for name in sheets]
    if given.sheet:
        named = [name for name in sheets if name.casefold() == given.sheet.casefold()]
        if not named:
            raise Unclear(f"there is no sheet {given.sheet!r} that holds anything", *each)
        return named[:1]
    likely = [n for n, sheet in sheets.items() if best_header(sheet.rows, given)[0] >= NAMES_TIMES]
    likely = likely or list(sheets)
    likely = [name for name in likely if not sheets[name].is_hidden] or likely
    if len(likely) > 1 and given.split != "sheets":
        raise Unclear(
            f"the sheets {', '.join(map(repr, likely))} could each hold the table",
            fix("each is a lot", split="sheets"),
            *(way for way in each if way.settings["sheet"] in likely),
        )
    return likely
