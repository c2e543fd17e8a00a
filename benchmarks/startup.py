"""The wait for `lotwatch analyze`, as a whole process: `python -m benchmarks.startup`."""

from __future__ import annotations

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.lots import markdown

TABLE = Path(__file__).parent.parent / "examples" / "imotor_170c.csv"
_SURVREG = f"""library(survival)
d <- read.csv({str(TABLE)!r})
print(summary(survreg(Surv(time, status == "failed") ~ 1, d, weights = count, dist = "weibull")))
"""
_REQUIREMENT = ["--units", "50", "--stop-at-failures", "40", "--requirement-life", "3000"]
_CASES = {
    "a small file": ["--distribution", "weibull"],
    "the same under `auto`": ["--distribution", "auto"],
    "with a requirement and an empty cache": ["--distribution", "weibull", *_REQUIREMENT],
    "with a requirement and an empty cache, under `auto`": [
        "--distribution",
        "auto",
        *_REQUIREMENT,
    ],
}


def processor_seconds(command: list[str]) -> float:
    """With a cache of its own, which is empty."""
    environment = {n: v for n, v in os.environ.items() if n != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as cache:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            command, check=True, capture_output=True, env=environment | {"XDG_CACHE_HOME": cache}
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def startup_rows(folder: Path, _: float = 0, rounds: int = 7) -> Iterator[list[str]]:
    """The commands take turns, so that a busy machine slows each alike."""
    (script := folder / "survreg.R").write_text(_SURVREG)
    analyze = [str(Path(sys.executable).with_name("lotwatch")), "analyze", str(TABLE)]
    commands = [["Rscript", str(script)], *([*analyze, *flags] for flags in _CASES.values())]
    runs = [list(map(processor_seconds, commands)) for _ in range(rounds)]
    theirs, *ours = map(statistics.median, zip(*runs, strict=True))
    for case, seconds in zip(_CASES, ours, strict=True):
        ratio = f"{seconds / theirs:.2f}× `Rscript` with survreg"
        yield [f"`analyze`, whole process, {case}", f"{seconds:.2f} s", ratio]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(markdown(["Work", "Measured", "Ratio"], startup_rows(Path(scratch))))
