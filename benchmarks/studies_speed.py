"""Studies against R's survreg and `reliability`: `python -m benchmarks.studies_speed`.

It needs the public data sets, Rscript, and the environment of `make speed`.
"""

from __future__ import annotations

import os

from service.analysis.core.analysis import StudyAnalysis
from service.record.facts.study import StudyFacts

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import subprocess
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.lots import markdown, publish
from estimators import Cell, fit_study
from estimators.numerics import Floats
from service.analysis.core.study_models import forget_models
from service.analysis.studies.build import assess_study
from service.analysis.studies.offline import view_of_events
from service.analysis.studies.requirement import EarlierLooks
from service.events.parsing import validate
from service.record.facts.cell import CellState
from tests.harness import reference_folder
from tests.studies import PUBLIC, events_of, public

_ROUNDS = 9
_R = """
suppressMessages(library(survival))
d <- read.csv(commandArgs(TRUE)[1]); d$g <- 11604.518 / (d$temperature + 273.15)
run <- function() survreg(Surv(time, status == "failed") ~ g, d, count, dist = "lognormal")
invisible(run())
cat(sum(system.time(for (i in 1:100) run(), gcFirst = FALSE)[1:2]) / 100)
"""


def fits() -> str:
    rows = []
    for name in PUBLIC:
        cells, theirs = public(name)
        ours = fit_study(cells, theirs["relations"], theirs["family"])
        gaps = [
            abs(getattr(ours, part) - theirs[part]) for part in ("intercept", "sigma", "loglik")
        ]
        gaps += [abs(ours.coefficients[s] - value) for s, value in theirs["coefficients"].items()]
        relations = " and ".join(theirs["relations"].values())
        rows.append([name, theirs["family"], relations, len(cells), f"{max(gaps):.0e}"])
    return markdown(["Data set", "Family", "Relation", "Cells", "Largest difference"], rows)


def _seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Of the processor."""
    began = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - began) / repeats


def _survreg() -> float:
    path = reference_folder() / "accelerated" / "device_a.csv"
    return float(subprocess.check_output(["Rscript", "-e", _R, str(path)]))


def _reliability(cells: list[Cell]) -> Callable[[], object]:
    from reliability.ALT_fitters import Fit_Lognormal_Exponential

    def spread(records: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        ages = [np.repeat(times, counts) for times, counts in records]
        kelvins = [cell.stress["temperature"] + 273.15 for cell in cells]
        return np.concatenate(ages), np.repeat(kelvins, [own.size for own in ages])

    failed = spread([(cell.sample.failures, cell.sample.counts) for cell in cells])
    alive = spread([cell.sample.survivors() for cell in cells])
    quiet = dict.fromkeys(
        ("show_probability_plot", "show_life_stress_plot", "print_results"), False
    )
    return partial(Fit_Lognormal_Exponential, *failed, *alive, **quiet)


def _assessing(*, resumes: bool = False, **plan: object) -> Callable[[], object]:
    """From the cells' stored states, with no model kept. The verdict's walk may be resumed."""
    events = events_of(*public("device_a"))
    view, walk = view_of_events(map(validate, [events[0] | plan, *events[1:]])), EarlierLooks()
    stored = [cell.as_text() for cell in view.facts.cells]

    def assess() -> object:
        forget_models()
        facts = StudyFacts(view.facts.planned, list(map(CellState.model_validate_json, stored)))
        return assess_study(StudyAnalysis(facts), walk if resumes else EarlierLooks())

    return assess


def speed() -> str:
    """The tools take turns, since a shared machine's speed drifts."""
    cells, expected = public("device_a")
    undecided = {"life": 60_000}
    ours = {
        "The fit": partial(fit_study, cells, expected["relations"], "lognormal"),
        "The whole assessment": _assessing(),
        "The same under `auto`": _assessing(distribution="auto"),
        "With a requirement, in a running service": _assessing(requirement=undecided, resumes=True),
        "With a requirement, from the first look": _assessing(requirement=undecided),
    }
    theirs = _reliability(cells)
    for work in (*ours.values(), theirs):
        work()
    rounds = np.array(
        [[*map(_seconds, ours.values()), _survreg(), _seconds(theirs, 1)] for _ in range(_ROUNDS)]
    )
    names = [*ours, "survreg's fit", "`reliability`'s bare fit"]
    rows = [
        [
            name,
            f"{1000 * np.median(own):,.1f}",
            f"{np.median(own / rounds[:, -2]):.2f}",
            f"1/{np.median(rounds[:, -1] / own):,.0f}",
        ]
        for name, own in zip(names, rounds.T, strict=True)
    ]
    return markdown(["Device-A", "ms", "Of survreg's fit", "Of `reliability`'s fit"], rows)


if __name__ == "__main__":
    publish("accuracy.md", "study-fits", fits())
    publish("performance.md", "study-speed", speed())
