"""A comparison of lots for a person to read in a terminal."""

from __future__ import annotations

from service.analysis.results.comparison import Comparison
from service.cli.terminal import columns, console
from service.outputs.views.comparison_figures import lot_table, ratio_table, remarks


def print_comparison(found: Comparison) -> None:
    out = console()
    out.print(found.sentence, style="bold")
    for header, rows in lot_table(found), ratio_table(found):
        out.print()
        out.print(columns(*header, rows=rows))
    if said := remarks(found):
        out.print("", *said, sep="\n")
