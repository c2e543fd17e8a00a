"""How a file was read, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from service.sources.files.frames.parts import FramePart
from service.sources.files.samples import TableSample
from service.wording import counted


def account_of(remarks: list[str], parts: list[FramePart], samples: list[TableSample]) -> str:
    phrases = [*remarks, *(remark for sample in samples for remark in _of_sample(sample))]
    skipped: dict[str, set[int]] = {}
    for part in parts:
        for number, _, why in part.frame.asides:
            skipped.setdefault(why, set()).add(number)
    skipped["a count of 0"] = {row for sample in samples for row in sample.empty_rows}
    phrases += [
        f"{_listed(sorted(rows))} passed over as {why}" for why, rows in skipped.items() if rows
    ]
    layouts = [sample.layout for sample in samples]
    unused = [c.title for layout in layouts for c in layout.free + layout.ignored if c.distinct]
    if unused:
        phrases.append(f"not used: {', '.join(dict.fromkeys(unused))}")
    return "; ".join(dict.fromkeys(phrases))


def _of_sample(sample: TableSample) -> Iterator[str]:
    layout = sample.layout
    used = [*layout.roles.items(), *(("lot", column) for column in layout.groups)]
    used.sort(key=lambda pair: pair[1].index)
    yield ", ".join(f"{role.replace('_', ' ')} from {column.title}" for role, column in used)
    yield from sample.remarks
    has_states = layout.has("status", "mode", "suspensions", "failed_count")
    if not has_states and all(r.state == "failed" and r.last_ok is None for r in sample.records):
        yield "no status column, so every row is a failure"
    if layout.has("count") and (blank := layout.roles["count"].cells.count("")):
        yield f"{counted(blank, 'empty count')} taken as 1"


def _listed(rows: Sequence[int]) -> str:
    more = f" and {len(rows) - 8} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"
