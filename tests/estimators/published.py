"""Data of published examples."""

import csv
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

# Crosier (1977): miles to failure of 50 buses, stopped at failure 25, and at 100,000 miles.
BUSES_TYPE_II = (
    *(42850, 43390, 51970, 54400, 55030, 55030, 55720, 56620, 56980, 61420),
    *(63040, 66700, 71410, 76300, 81610, 82540, 83830, 87730, 88390, 92470),
    *(93850, 96850, 98230, 98800, 101770),
)
BUSES_TYPE_I = (
    *(42880, 46210, 52870, 56380, 58570, 61120, 66820, 67450, 67600, 73420),
    *(73450, 74050, 75640, 77470, 77860, 77890, 81520, 82090, 85150, 85360),
    *(86380, 88510, 91180, 91330, 93310, 95260, 98590, 99190),
)

# Crosier (1977): 6 of 8 light bulbs, and 20 lives from a normal truncated at 0.
BULBS = (832.0, 877.4, 943.8, 1102.2, 1152.4, 1219.6)
TRUNCATED = (
    *(1.01, 4.46, 4.87, 5.12, 5.28, 6.43, 6.46, 7.39, 7.7, 8.5),
    *(11.37, 12.25, 12.8, 13.58, 15.35, 15.98, 17.56, 21.8, 26.78, 28.27),
)


def table(name):
    """The rows of a table in tests/data/papers, with numbers as numbers."""

    def cell(text):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
        return text

    path = Path(__file__).parent.parent / "data" / "papers" / f"{name}.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert rows
    return [SimpleNamespace(**{key: cell(text) for key, text in row.items()}) for row in rows]
