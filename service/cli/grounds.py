"""The second half of a summary: the outlook, the checks, and the other families."""

from __future__ import annotations

from rich.console import Console

from service.analysis.results.checks import ModelFit, SizeCheck, WearOut
from service.analysis.results.decision import Outlook
from service.analysis.results.lot import Assessment
from service.cli.terminal import columns
from service.wording import b_life, digits_for, p_value, rounded, share, state_in_words

_STOPS_SHOWN = 6


def print_details(out: Console, lot: Assessment) -> None:
    if lot.outlook:
        _print_outlook(out, lot, lot.outlook)
    table = columns("", "", "", header=False)
    for name, check in lot.checks:
        label = name.replace("_", " ").replace("wear out", "ageing").capitalize()
        if check:
            table.add_row(label, state_in_words(check.state), check.explanation + _figures(check))
    if table.rows:
        out.print("\nChecks", style="bold")
        out.print(table)
    if lot.checks.model_fit:
        _print_families(out, lot, lot.checks.model_fit)


def _figures(check: object) -> str:
    if isinstance(check, SizeCheck):
        return f" (p: {p_value(check.p_more)} for more, {p_value(check.p_fewer)} for fewer)"
    if isinstance(check, WearOut):
        return (
            f" (p for wear-out: K {p_value(check.p_value)}, "
            f"V* {p_value(check.hollander_proschan.p_value)}, "
            f"total time on test {p_value(check.total_time.p_value)})"
        )
    return ""


def _print_outlook(out: Console, lot: Assessment, outlook: Outlook) -> None:
    last = "last planned failure" if lot.time_limit else "planned end"
    marks = {lot.completion.rank: last} if lot.completion else {}
    if lot.precision and lot.precision.more_failures:
        rank = lot.failures + lot.precision.more_failures
        marks[rank] = ", ".join(filter(None, [marks.get(rank), "precision goal"]))
    out.print("\nThe price of going on", style="bold")
    width = f"{outlook.life.capitalize()} interval / estimate"
    table = columns("Stop at failure", f"Wait ({lot.time_unit})", width, "")
    table.add_row("now", "0", share(outlook.relative_width))
    every = -(-len(outlook.stops) // _STOPS_SHOWN)
    for index, stop in enumerate(outlook.stops):
        if index % every == 0 or stop["failures"] in marks or stop is outlook.stops[-1]:
            wait = "-" if stop["wait"] is None else rounded(stop["wait"], 2)
            rank = stop["failures"]
            table.add_row(f"{rank:,}", wait, share(stop["relative_width"]), marks.get(rank))
    out.print(table)
    if outlook.time_saved:
        out.print(f"Stopping now saves about {rounded(outlook.time_saved, 2)} {lot.time_unit}.")


def _print_families(out: Console, lot: Assessment, check: ModelFit) -> None:
    fraction = lot.plan.required_life.fraction if lot.plan.required_life else 0.1
    subject = f"Family for mode {check.mode}" if check.mode else "Family"
    table = columns(subject, "Log-likelihood", "AIC", f"{b_life(fraction)} ({lot.time_unit})", "")
    lives = [family.life for family in check.families.values()]
    for name, family in check.families.items():
        life = "-"
        if family.life is not None:
            life = rounded(family.life, min(digits_for(family.life, *lives), 6))
        is_used = name in lot.assumptions.families
        remarks = ["averaged" if lot.families else "chosen"] * is_used
        remarks += ["contradicted"] * family.contradicted
        table.add_row(name, f"{family.loglik:.2f}", f"{family.aic:.1f}", life, ", ".join(remarks))
    out.print()
    out.print(table)
