"""How a file was read, in words."""

from __future__ import annotations

from collections.abc import Iterator

from service.sources.files.frames.parts import FramePart
from service.sources.files.samples import TableSample
from service.wording import counted, listed_rows


def account_of(remarks: list[str], parts: list[FramePart], samples: list[TableSample]) -> str:
    phrases = [*remarks, *(remark for sample in samples for remark in _of_sample(sample))]
    skipped: dict[str, set[int]] = {}
    for part in parts:
        for number, _, why in part.frame.asides:
            skipped.setdefault(why, set()).add(number)
    for sample in samples:
        for number, why in sample.empty_rows.items():
            skipped.setdefault(why, set()).add(number)
    phrases += [
        f"{listed_rows(sorted(rows))} passed over as {why}" for why, rows in skipped.items() if rows
    ]
    layouts = [sample.layout for sample in samples]
    used = {c.index for layout in layouts for c in (*layout.roles.values(), *layout.value_columns)}
    idle = [c for layout in layouts for c in layout.free + layout.ignored if c.distinct]
    said = " ".join(remark for layout in layouts for remark in layout.remarks)
    unused = [c.title for c in idle if c.index not in used and c.title not in said]
    if unused:
        phrases.append(f"not used: {', '.join(dict.fromkeys(unused))}")
    return "; ".join(dict.fromkeys(phrases))


def _of_sample(sample: TableSample) -> Iterator[str]:
    layout = sample.layout
    used = [*layout.roles.items(), *(("lot", column) for column in layout.groups)]
    used += [("failed_count", column) for column in layout.mode_counts[1:]]
    used.sort(key=lambda pair: pair[1].index)
    yield ", ".join(f"{role.replace('_', ' ')} from {column.title}" for role, column in used)
    by_state: dict[str | None, list[str]] = {}
    for word, state in layout.words.items():
        by_state.setdefault(state, []).append(repr(word[:30]) if word else "empty")
    for state, some in by_state.items():
        others = f" and {len(some) - 4} more" * (len(some) > 4)
        yield from [f"{', '.join(some[:4])}{others} as {state}"] if state else ()
    yield from sample.remarks
    has_states = layout.has("status", "mode", "suspensions", "failed_count")
    if not has_states and all(r.state == "failed" and r.last_ok is None for r in sample.records):
        yield "no status column, so every row is a failure"
    if layout.has("count") and (blank := layout.roles["count"].cells.count("")):
        yield f"{counted(blank, 'empty count')} taken as 1"
