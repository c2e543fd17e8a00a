"""The files that leave the service: a lot's report, and its data as CSV."""

from __future__ import annotations

import csv
import io
import re
from datetime import UTC, datetime
from importlib.metadata import version

from service.views.lot_view import LotView
from service.views.plots import TITLES, draw
from service.views.rendering import PLOTLY, STATIC, render

# A spreadsheet set to another separator starts a new cell at a semicolon or comma, quotes or not.
_FORMULA = re.compile(r"""(^|[;,\t])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def report(view: LotView) -> str:
    """One HTML file that needs nothing else, the plotting library included."""
    scripts = [PLOTLY, STATIC / "plots.js"]
    return render(
        "report.html",
        view=view,
        titles=TITLES,
        plots=draw(view),
        style=(STATIC / "style.css").read_text(encoding="utf-8"),
        scripts=[
            path.read_text(encoding="utf-8").replace("</script", r"<\/script") for path in scripts
        ],
        version=version("lotwatch"),
        now=datetime.now(UTC),
    )


def data_csv(view: LotView) -> str:
    """The plain table that `lotwatch analyze` reads."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["time", "status", "count", "last_ok", "name"])
    for record in view.observations:
        name = _FORMULA.sub(r"\1'", record.unit or record.name)
        status = "failed" if record.failed else "suspended"
        writer.writerow([record.time, status, record.units, record.last_ok, name])
    if view.lot.running:
        writer.writerow([view.lot.clock, "suspended", view.lot.running, None, "running"])
    return "\ufeff" + out.getvalue()  # the mark tells Excel that it is UTF-8
