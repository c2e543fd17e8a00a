"""The same fit by other tools. Any that is not installed is left out."""

from __future__ import annotations

import importlib.util
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from estimators import Sample, fit
from estimators.numerics import Floats

os.environ.setdefault("MPLBACKEND", "Agg")

Result = tuple[float, float, float]
"""Seconds, μ and σ."""

_R = """
suppressMessages(library(survival))
input <- scan(source <- file("stdin"), quiet = TRUE); close(source)
units <- input[1]; failures <- input[-1]
time <- c(failures, rep(max(failures), units - length(failures)))
failed <- seq_along(time) <= length(failures)
run <- function() survreg(Surv(time, failed) ~ 1, dist = commandArgs(TRUE)[1])
seconds <- replicate(15, system.time(for (i in 1:40) run(), gcFirst = FALSE)[[3]] / 40)
cat(sprintf("%.15g", c(median(seconds), coef(run()), run()$scale)))
"""


def median_seconds(work: Callable[[], Any], budget: float = 1.0) -> float:
    work()
    times: list[float] = []
    while sum(times) < budget or len(times) < 7:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def _lotwatch(failures: Floats, rest: Floats, family: str) -> tuple[float, float]:
    found = fit(Sample(failures, failures.size + rest.size), family)
    return found.mu, found.sigma


def _reliability(failures: Floats, rest: Floats, family: str) -> tuple[float, float]:
    from reliability.Fitters import Fit_Normal_2P, Fit_Weibull_2P

    fitter = Fit_Normal_2P if family == "normal" else Fit_Weibull_2P
    found = fitter(failures, rest, show_probability_plot=False, print_results=False)
    return (found.mu, found.sigma) if family == "normal" else (np.log(found.alpha), 1 / found.beta)


def _surpyval(failures: Floats, rest: Floats, family: str) -> tuple[float, float]:
    import surpyval

    model = surpyval.Normal if family == "normal" else surpyval.Weibull
    counts = np.append(np.ones(failures.size, int), rest.size)
    first, second = model.fit(
        np.append(failures, rest[0]), [0] * failures.size + [1], counts
    ).params
    return (first, second) if family == "normal" else (np.log(first), 1 / second)


def _predictr(failures: Floats, rest: Floats, family: str) -> tuple[float, float]:
    from predictr import Analysis

    found = Analysis(df=failures.tolist(), ds=rest.tolist(), dist=family)
    found.mle()
    return (found.mu, found.sigma) if family == "normal" else (np.log(found.eta), 1 / found.beta)


def _scipy(failures: Floats, rest: Floats, family: str) -> tuple[float, float]:
    data = stats.CensoredData(failures, right=rest)
    if family == "normal":
        return stats.norm.fit(data)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return np.log(scale), 1 / shape


def yardstick(lives: Floats, family: str) -> float:
    """Seconds for reliability's fit to 25 of these 50.

    A shared machine's speed drifts, so this is taken in turns with whatever it is compared to.
    """
    rest = np.full(25, lives[24])
    return median_seconds(lambda: _reliability(lives[:25], rest, family), budget=0)


def fits(failures: Floats, units: int, family: str) -> dict[str, Result]:
    """Each tool starts from plain arrays and ends with its own result object."""
    rest, results = np.full(units - failures.size, failures.max()), {}
    tools = {
        "reliability": _reliability,
        "surpyval": _surpyval,
        "predictr": _predictr,
        "scipy": _scipy,
    }
    tools = {"lotwatch": _lotwatch} | {
        n: t for n, t in tools.items() if importlib.util.find_spec(n)
    }
    for name, tool in tools.items():
        seconds = median_seconds(lambda tool=tool: tool(failures, rest, family))
        results[name] = seconds, *tool(failures, rest, family)
    if shutil.which("Rscript"):
        command = ["Rscript", "-e", _R, family.replace("normal", "gaussian")]
        numbers = " ".join(map(repr, [units, *failures.tolist()]))
        results["survreg"] = tuple(
            map(float, subprocess.check_output(command, input=numbers, text=True).split())
        )
    return results
