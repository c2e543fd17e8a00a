"""A small lab that uses every event type and leaves a row of every kind. Add to it as they grow."""

from service.pipeline.ingest import Pipeline
from service.storage.outbox import Routes
from tests.harness import at, clock, event, failure, failures, retraction, started, typical_lives
from tests.measured import lives_of, measured_start, readouts, until
from tests.studies import cell_started, oven_lives, ovens, study_amended, study_event, study_started

STRANGE = "relais/é リレー"
COMMANDS = [
    "analyze examples/imotor_170c.csv --distribution lognormal --requirement-life 1000 --json",
    "analyze examples/readouts.csv --distribution weibull --precision 0.5 --json",
    "plan --shape 2 --scale 1000 --design 5/10 --json",
]


def batches():
    lives = typical_lives(50).round(1)
    reference = {"distribution": "weibull", "mu": 6.9, "sigma": 0.5}
    goals = {"requirement": {"life": 300}, "precision": {"relative_width": 0.4}}
    plan = {"stop_at_failures": 40, "deadline": at(900), "reference": reference, "series": "K4"}
    yield [started(50, at=at(0), **plan, **goals), *failures(lives[:7], dated=True, rig="oven")]
    yield [failure("typo", 40, at=at(400)), event("removal", unit="r1", time=410, at=at(410))]
    yield [retraction("typo"), failure("typo", 400, id="mended", at=at(400))]
    yield [event("lot_amended", revision=1, shift_tolerance=0.3), clock(420, at=at(420))]
    yield [event("failure", id="too-many", time=1, count=99), retraction("nothing")]

    yield [started(12, lot=STRANGE, distribution="lognormal", time_unit="cycles", series="K4")]
    yield [
        event("failure", lot=STRANGE, id="first", time=100, last_ok=0, count=2),
        event("failure", lot=STRANGE, id="second", time=200, last_ok=100, count=3),
        event("lot_stopped", lot=STRANGE, time=300, reason="rig needed"),
    ]
    yield [event("lot_started", lot="unnamed", units=8), *failures([90, 100, 115], lot="unnamed")]
    yield [failure("u1", 91, lot="unnamed"), failure("u9", -1, lot="unnamed")]
    yield [started(22, lot="passed", distribution="exponential", requirement={"life": 500})]
    yield [clock(500, lot="passed")]
    yield [started(22, lot="fast", at=at(0)), clock(3600, lot="fast", at=at(1))]
    yield [event("confirmation", lot="fast", target="clock:3600")]
    yield [failure("early", 1, lot="not-started")]

    yield [started(9, lot="own", clocks="own", run_out=900)]
    yield [
        event("units_started", lot="own", group="oven", count=6),
        clock(200, lot="own", group="oven"),
        clock(120, lot="own", unit="bench"),
        failure("u1", 150, lot="own", group="oven", mode="leak"),
        failure("u2", 190, lot="own", group="oven"),
    ]
    yield [event("mode_assigned", lot="own", target="u2", mode="crack", revision=1)]
    yield [event("doubt_raised", lot="own", id="sheet", message="Row 4 may be a survivor.")]
    yield [failure("u2", 180, lot="own", group="oven", replaces="u2", by="lab", note="misread")]
    yield [event("paused", lot="own", group="oven", at=at(470), until=at(500), reason="door")]
    yield [event("resumed", lot="own", group="oven", at=at(475))]
    hours = {"working_hours": "Mon-Fri", "time_zone": "Asia/Tokyo", "shutdowns": ["2027-02-11"]}
    yield [event("lot_amended", lot="own", revision=1, product="Seal", **hours)]

    yield [
        measured_start(4, lot="cells"),
        *readouts(until(900, step=150), lives_of(4), lot="cells"),
    ]

    yield [event("lot_archived", lot=STRANGE), event("lot_restored", lot=STRANGE)]
    yield [event("lot_archived", lot=STRANGE, revision=2)]
    yield [started(lot="trial"), event("lot_deleted", lot="trial", confirm="trial")]

    yield ovens(2000, oven_lives(seed=2, units=5), requirement={"life": 300})
    yield [cell_started(150, 3), study_amended(left_out={"S-150": "the solder melts"})]
    yield [study_event("study_archived"), study_event("study_restored")]
    yield [study_started(study="trial"), study_event("study_deleted", "trial", confirm="trial")]


def fill(service):
    """It ends with clock events that are logged but not yet worked into their lot."""
    pipeline = Pipeline(service.database, lambda: service.now, Routes(alert=("notify-1",)))
    service.use(pipeline)
    service.wait(hours=480)
    for batch in batches():
        service.post(*batch)
        service.wait(minutes=1)
    (first, *_) = service.items("alerts")
    assert service.http.post(f"/api/v1/alerts/{first['id']}/acknowledge").is_success
    muting = {"comment": "known", "until": at(900)}
    assert service.http.post(f"/api/v1/alerts/{first['id']}/mute", json=muting).is_success
    service.send(*(clock(hour, at=at(hour)) for hour in range(421, 471)))
