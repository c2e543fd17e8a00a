import json

import jsonschema
import pytest

from service.events.models import LotAmended, json_schema
from service.events.parsing import Malformed, parse_events
from service.events.plan import Plan
from tests.harness import ROOT, clock, event, failure, started

GOOD = json.dumps(clock(1))


def one(item):
    (parsed,) = parse_events(json.dumps(item).encode())
    return parsed


BAD_BY_SCHEMA = [
    (event("failure", unit="u", tiem=3), "unknown field `tiem` (did you mean `time`?)"),
    (clock(3, count=2), "`count` is not a field of this type"),
    (event("fail"), 'unknown type "fail"'),
    ({"lot": "A"}, "`type` is missing"),
    (failure("u", -1), "`time` is -1.0: should be greater than or equal to 0"),
    (event("clock", time="5"), '`time` is "5": should be a valid number'),
    (event("clock", time=True), "`time` is true"),
    (event("failure", time=3), "give `unit` or `id`"),
    (started(0), "`units` is 0"),
    (started(2.5), "`units` is 2.5"),
    (started(distribution="gamma"), "'weibull'"),
    (started(confidence=90), "`confidence` is 90"),
    (started(requirement={"life": 3, "fracton": 0.1}), "did you mean `fraction`"),
    (started(lot=""), "`lot`"),
    (7, "an event is a JSON object, not 7"),
]
BAD_BY_RULE = [
    (failure("u", float("nan")), "`time` is NaN: should be a finite number"),
    (failure("u", 3, last_ok=4), "last_ok (4) is after time (3)"),
    (failure("u", 3, count=2), "one unit cannot count as 2"),
    (started(5, stop_at_failures=6), "the lot has 5 units"),
    (started(reference={"distribution": "weibull", "mu": 1000, "sigma": 2}), "log of its scale"),
    (started(reference={"distribution": "normal", "mu": 10}), "needs sigma"),
    (clock(1, at="2027-01-01T00:00:00"), "with a zone"),
    (clock(1, at="2027-02-31T00:00:00Z"), "`at`"),
    (clock(1, at=1700000000), "RFC 3339"),
    (clock(1, lot="a\x1b[2J"), "control characters"),
    (clock(1, lot="\ud800"), "`lot`"),
    (event("lot_amended", revision=1), "at least one field"),
    (event("retraction", target="lot_started"), "send lot_amended"),
]


@pytest.mark.parametrize(("item", "reason"), BAD_BY_SCHEMA + BAD_BY_RULE, ids=range(28))
def test_a_bad_event_is_refused_with_its_cause(item, reason):
    assert reason in one(item).reason


@pytest.mark.parametrize("item", [item for item, _ in BAD_BY_SCHEMA])
def test_the_schema_refuses_them_too(item):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(item, json_schema())


def test_numbers_as_names_and_whole_floats_as_counts_are_taken():
    item = event("failure", lot=17, id=3, time=5, count=2.0)
    jsonschema.validate(item, json_schema())
    assert (one(item).lot, one(item).id, one(item).count) == ("17", "3", 2)


@pytest.mark.parametrize(
    ("body", "broken"),
    [
        (f"{GOOD}\r\n\r\n{{oops\r\n{GOOD}\r\n".encode(), [False, True, False]),
        (f"{{oops\n{GOOD}".encode(), [True, False]),
        (f"[{GOOD}, null, {GOOD}]".encode(), [False, True, False]),
        (json.dumps(clock(1), indent=2).encode(), [False]),
        (json.dumps(clock(1), indent=2).encode()[:-3], [True]),
        (f"[\n{GOOD},\n{GOOD}\n".encode(), [True]),
        (GOOD.encode("utf-8-sig"), [False]),
        (GOOD.encode("utf-16"), [False]),
        (GOOD.replace("A", "é").encode("latin-1") + b"\n" + GOOD.encode(), [True, False]),
        (b'{"type": "clock", "lot": "A", "time": 1, "time": 2}', [True]),
        (b"[" * 100_000, [True]),
        (b"1" * 5000, [True]),
        (b"", [True]),
        (b"[]", []),
    ],
    ids=range(14),
)
def test_each_event_of_a_body_stands_or_falls_alone(body, broken):
    assert [isinstance(item, Malformed) for item in parse_events(body)] == broken


def test_every_field_of_the_plan_can_be_amended():
    assert set(Plan.model_fields) <= set(LotAmended.model_fields)


def test_the_published_schema_is_current():
    published = (ROOT / "docs" / "event.schema.json").read_text(encoding="utf-8")
    assert json.loads(published) == json_schema()
