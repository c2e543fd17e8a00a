"""Bytes to events: one object, an array, or one object a line. Each stands or falls alone."""

from __future__ import annotations

import difflib
import hashlib
import json
import re
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from service.events.fields import canonical
from service.events.limits import MOST_EVENTS_A_BATCH
from service.events.models import ANY_EVENT, Event, json_schema
from service.events.studies import StudyEvent

_LONGEST_KEPT = 2000
_NO_TYPE, _UNKNOWN_TYPE = "`type` is missing", "unknown type"
_LINE = re.compile(r"\S[^\r\n]*")
_LOT = re.compile(r"""["']lot["']\s*:\s*["']([^"']+)["']""")


@dataclass(frozen=True)
class Malformed:
    """Input that is not a valid event, as it will be shown to an operator."""

    reason: str
    text: str
    lot: str | None = None
    kind: str = "invalid"

    @property
    def key(self) -> str:
        """A key that is the same whenever the same text is refused."""
        return f"refused:{hashlib.blake2b(self.text.encode(), digest_size=5).hexdigest()}"


Incoming = Event | StudyEvent | Malformed
"""What a source hands to the pipeline."""


class _RepeatedKeys(dict[str, Any]):
    """An object that gave one key twice. JSON parsers differ on which value wins."""

    repeated: str


def parse_events(body: bytes) -> list[Incoming]:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:
        text = body.decode("utf-8-sig", "surrogateescape")  # the damage stays with its event
    if not text.strip():
        return [Malformed("the body is empty; send an event, an array of events, or NDJSON", "")]
    # Counted before parsing, since a body of nothing but brackets takes 30 times its size.
    if (
        text.count("{") + text.count("[") > 5 * MOST_EVENTS_A_BATCH
        or text.count(",") > 30 * MOST_EVENTS_A_BATCH
    ):
        return [_too_many(text)]
    whole = _load(text)
    if isinstance(whole, list) and len(whole) > MOST_EVENTS_A_BATCH:
        return [_too_many(text)]
    if not isinstance(whole, Malformed):
        return [validate(item) for item in (whole if isinstance(whole, list) else [whole])]
    lines = [line[0] for line in islice(_LINE.finditer(text), MOST_EVENTS_A_BATCH + 1)]
    if len(lines) > MOST_EVENTS_A_BATCH:
        return [_too_many(text)]
    if len(lines) < 2 or not _is_ndjson(lines):
        return [whole]
    return [item if isinstance(item, Malformed) else validate(item) for item in map(_load, lines)]


def _too_many(text: str) -> Malformed:
    return _malformed(
        f"the batch is too long or too deeply nested; "
        f"send up to {MOST_EVENTS_A_BATCH:,} events at a time",
        text,
    )


def _is_ndjson(lines: list[str]) -> bool:
    """Whether the lines are NDJSON, as opposed to one broken document spread over them."""
    first = lines[0].strip()
    return first != "{" and not (first.startswith("[") and not first.endswith("]"))


def _load(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, " * (error.lineno > 1) + f"column {error.colno}"
        return _malformed(f"broken JSON at {place}: {error.msg}", text)
    except RecursionError:
        return _malformed("broken JSON: nested too deeply", text)
    except ValueError:
        return _malformed("broken JSON: a number has too many digits", text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged, seen = dict(pairs), set()
    if len(merged) == len(pairs) and _RepeatedKeys not in map(type, merged.values()):
        return merged
    inner = [value.repeated for _, value in pairs if isinstance(value, _RepeatedKeys)]
    for key, _ in pairs:
        if key in seen:
            inner.append(key)
        seen.add(key)
    marked = _RepeatedKeys(merged)
    marked.repeated = inner[0]
    return marked


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def validate(item: Any) -> Incoming:
    if not isinstance(item, dict):
        reason = f"an event is a JSON object, not {_brief(item)}"
    elif isinstance(item, _RepeatedKeys):
        reason = f"the field {_brief(item.repeated)} is given twice"
    else:
        try:
            return ANY_EVENT.validate_python(item)
        except ValidationError as error:
            reason = explain(error, skip=1)
    lot = item.get("lot") if isinstance(item, dict) else None
    return _malformed(reason, _as_json(item), str(lot) if type(lot) in (str, int) else None)


def explain(error: ValidationError, skip: int = 0) -> str:
    """The error as one line for a person. `skip` drops leading parts of each field's path."""
    return "; ".join(_explain_one(problem, skip) for problem in error.errors()[:10])


def lacks_a_known_type(reason: str) -> bool:
    """Whether an event was refused for this reason because nobody can tell what it is."""
    return reason.startswith((_NO_TYPE, _UNKNOWN_TYPE))


@cache
def _types_and_fields() -> tuple[str, list[str]]:
    parts = [schema["properties"] for schema in json_schema()["$defs"].values()]
    types = ", ".join(part["type"]["const"] for part in parts if "type" in part)
    return types, sorted({field for part in parts for field in part})


def _explain_one(problem: ErrorDetails, skip: int) -> str:
    types, fields = _types_and_fields()
    path, kind = [str(part)[:60] for part in problem["loc"][skip:]], problem["type"]
    field = ".".join(path)
    if kind == "union_tag_not_found":
        return f"{_NO_TYPE}; use one of {types}"
    if kind == "union_tag_invalid":
        return f"{_UNKNOWN_TYPE} {_brief(problem['input']['type'])}; use one of {types}"
    if kind == "missing":
        return f"`{field}` is missing"
    if kind == "extra_forbidden":
        if path[-1] in fields:
            return f"`{field}` is not a field of this type of event"
        near = difflib.get_close_matches(path[-1].lower(), fields, n=1)
        return f"unknown field `{field}`" + (f" (did you mean `{near[0]}`?)" if near else "")
    if kind == "string_unicode":
        return f"`{field or 'a field'}` is not valid UTF-8 text"
    message = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if kind == "model_type":
        message = "should be a JSON object"
    if not field:
        return message
    if isinstance(problem["input"], dict) and kind == "value_error":
        return f"`{field}`: {message}"
    return f"`{field}` is {_brief(problem['input'])}: {message[0].lower()}{message[1:]}"


def _as_json(item: Any) -> str:
    try:
        return json.dumps(item, ensure_ascii=False, default=str)
    except RecursionError:
        return "(nested too deeply to show)"


def _brief(value: Any) -> str:
    text = _as_json(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _malformed(reason: str, text: str, lot: str | None = None) -> Malformed:
    def storable(value: str) -> str:
        return value.encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00")

    text = text[:_LONGEST_KEPT]
    if lot is None and (named := _LOT.search(text)):  # broken JSON may still show whose it is
        lot = named[1]
    return Malformed(
        storable(reason), storable(text), canonical(storable(lot[:200])) if lot else None
    )


def unusable(item: Incoming, reason: str) -> Malformed:
    """The refusal of an event that has to be set aside, even if it is valid."""
    text = item.text if isinstance(item, Malformed) else item.model_dump_json(exclude_unset=True)
    return _malformed(reason, text, None if isinstance(item, StudyEvent) else item.lot)
