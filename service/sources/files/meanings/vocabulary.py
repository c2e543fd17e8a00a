"""The usual names of columns, in Weibull++, Minitab, JMP, R and by hand.

A name only proposes a role. The column's values and unit have to bear it out.
"""

from __future__ import annotations

import re
import unicodedata

from service.events.time_units import UNITS


def each(meaning: str, names: str) -> dict[str, str]:
    return dict.fromkeys((name.strip() for name in names.split(",")), meaning)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


NAMES = {
    **each("time", "time, times, t, ttf, age, life, lifetime, duration, elapsed, elapsed time"),
    **each("time", "time to failure, times to failure, time to fail, state end time, time failed"),
    **each("time", "time to f or s, time on test, test time, run time, runtime, event time"),
    **each("time", "mileage, distance, date, timestamp, date time, datetime, operating time"),
    **each("status", "status, state, state f or s, f or s, f s, f c, result, outcome, censor"),
    **each("status", "censoring, cens, censor code, event, event type, category, condition"),
    **each("count", "count, counts, quantity, qty, number in state, number of units"),
    **each("count", "no of units, unit count, number in group"),
    **each("count or measure", "freq, frequency, weight"),
    **each("count or numbering", "n, no, number, units, nr, num"),
    **each("last_ok", "last ok, lastok, last inspected, last inspection, last good"),
    **each("start", "start, start time, start date, started, started at, start timestamp, from"),
    **each("start", "interval start, lower, left, in service"),
    **each("end", "end, end time, end date, ended, ended at, end timestamp, stop, stop time, to"),
    **each("end", "interval end, upper, right, failed at, failure date, failure timestamp"),
    **each("failures", "failures, failure, failed, fail, is failed, died, failure time"),
    **each("failures", "failure times, fail time, f"),
    **each("suspensions", "suspensions, suspension, suspended, censored, is censored, survived"),
    **each("suspensions", "right censored, survivors, suspension time, suspension times, s"),
    **each("suspensions", "censored times, censoring time, censoring times, runouts, run out"),
    **each("time_unit", "time unit, time units"),
    **each("lot", "lot, lot id, lot name, lot no, lot number, batch, batch id, group"),
    # A unit's name is part of its event, so a name added here would change events already sent.
    **each("name", "unit, unit id, id, serial, serial no, serial number, sn, specimen, name"),
}
"""From a whole header, less any unit, to its role."""

# Words within a header.
TIME = _words(
    "time times life lives lifetime age ttf duration elapsed runtime mileage odometer endurance "
    "readout readouts readpoint inspection usage"
)
DATE = _words("date dated datum installed commissioned shipped")
START = _words(
    "start started begin began from lower install installed installation commissioned "
    "commissioning shipped ship delivered manufactured manufacture fitted mounted "
    "built build"
)
END = _words("end ended stop stopped finish finished upper until retired decommissioned scrapped")
BOUND = _words("lower upper left right interval inspection inspected readout low high lo hi")
EARLIER = _words("previous prev prior preceding last")
INSPECTED = _words("check checked ok good read reading pass passed working")
METER = _words("meter counter reading odometer")
ENTRY = _words(
    "entry entered enter truncation truncated trunc initial preaged burn burnin acquired received "
    "enrolled enrolment enrollment already"
)
FAILED = _words(
    "failures failure failed fails fail rejects rejected reject defects defective defectives "
    "dead deaths died broken broke cracked fractured breakdown returns returned fallout"
)
FAILED_UNITS = _words("failures fails rejects defects defectives")
DAMAGE = _words("crack fracture rupture break leak fault symptom damage")
SUSPENDED = _words(
    "suspensions suspension suspended censored runout runouts removed removals removal withdrawn "
    "withdrawals pulled"
)
SURVIVING = _words(
    "survivors survived surviving survivor remaining passed pass good alive running working intact"
)
ON_TEST = _words("size risk tested inspected ss entering")
COUNT = _words(
    "count counts qty quantity pcs pieces freq units samples devices parts specimens duts items "
    "many tally"
)
CUMULATIVE = _words("cumulative cum cumul accumulated total")
STATUS = _words("status state censor censoring cens result outcome verdict")
MODE = _words("mode modes cause mechanism")
PEOPLE = _words(
    "operator operators technician tech inspector engineer tester analyst initials by who user "
    "owner person"
)

TOPICS = {
    "remark": PEOPLE
    | _words("comment comments note notes remark remarks description observation observations"),
    "derived": _words(
        "rank ranks order probability reliability unreliability percent pct hazard log ln"
    ),
    "target": _words("target goal planned required requirement spec bogey"),
    "equipment": _words(
        "rig station position pos slot socket channel ch chamber oven bench fixture machine shelf "
        "rack tray bay port side shift site location lab room ambient dwell hold ramp per "
        "repair down downtime"
    ),
    "stress": _words(
        "temperature temp celsius kelvin degrees degc stress load voltage volts volt kv "
        "amplitude strain pressure torque force stresses temperatures loads voltages"
    ),
    "measure": _words(
        "humidity rh current power speed field vibration stroke frequency weight mass length width "
        "height thickness diameter depth area volume resistance capacitance hardness roughness gap "
        "cost price rate strength"
    ),
    "design": _words(
        "design supplier vendor manufacturer maker material alloy type variant version model "
        "product treatment process formulation population subset subgroup group batch lot "
        "category condition configuration brand grade coating method lubricant recipe revision"
    ),
    "identifier": _words(
        "id serial sn sample specimen dut device part unit item board panel coupon component "
        "index row name number no nr"
    ),
}
"""What a column with no role is about. The first that fits counts."""

PHYSICAL_UNITS = _words(
    "c f k degc degf deg celsius kelvin mm cm um μm nm in inch v kv mv volts a ma hz khz mhz rpm n "
    "kn lbf mpa gpa kpa pa ksi psi bar g kg mg lb lbs rh w kw mw ohm ohms ω mω kω j db ml l oz "
    "ft mil mils amps volt watts newtons grams inches mpsi lux nf pf uf μf ppm"
)
OTHER_LIFE_UNITS = _words(
    "actuations operations reversals starts landings flights shots strokes switchings insertions"
)
LIFE_UNITS = {
    **UNITS,
    **each("hours", "stunden, heures, horas, uren, timmar"),
    **each("weeks", "wk, wks"),
    **each("months", "mos, mth, mths"),
    **each("years", "yr, yrs"),
    **each("days", "tage, jours, días, dias, giorni, dagen"),
    **each("cycles", "zyklen, lastspiele, ciclos, cicli"),
}


def plain(text: str) -> str:
    """The text in lower case, with any run of spaces or punctuation as one space."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
