"""The usual spellings of units of life, and the length of those that are wall time."""

_SPELLINGS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour",
    "days": "d day",
    "weeks": "week",
    "months": "month",
    "years": "year",
    "cycles": "cyc cycle",
    "miles": "mi mile",
    "km": "kilometres kilometers",
    "revolutions": "rev revs",
}
UNITS = {name: unit for unit, others in _SPELLINGS.items() for name in (*others.split(), unit)}
SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def spelled_out(unit: str) -> str:
    """The one name for all the spellings of a unit, such as "hours" for "Hrs"."""
    return UNITS.get(unit.lower(), unit.lower())


def seconds_in(unit: str) -> float:
    """The length of a unit in seconds; 0 for a unit that is not wall time."""
    return SECONDS_IN.get(spelled_out(unit), 0)
