"""Record all that lotwatch says of many lots, to show that a change of structure alters none.

python -m tests.recording before.json    # then make the change
python -m tests.recording after.json && diff before.json after.json
"""

import json
import math
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import quote

from service.events.parsing import validate
from service.pipeline import slices, studies
from service.pipeline.rebuild import rebuild
from tests.harness import ROOT, Service, event, lotwatch
from tests.matrix import KINDS
from tests.releases import lab

QUESTIONS = {"age": 300, "fraction": 0.05, "within": 250}
_TODAY = re.compile(rf"{datetime.now(UTC):%Y-%m-%d}[ T][\d:.]+")


def said(service, with_pages=True):
    """By the address that says it."""
    found = {"alerts": service.items("alerts", limit=1000), "refused": service.items("refused")}
    lines = service.http.get("/metrics").text.splitlines()
    found["metrics"] = [line for line in lines if re.match("lotwatch_(lot|study)_", line)]
    for kind, parameter, asked in (("lots", "lot", QUESTIONS), ("studies", "study", {"age": 300})):
        for item in service.items(kind):
            path = f"{kind}/{quote(item[parameter], safe='')}"
            found[path] = item
            found[f"{path}/estimates"] = service.get(f"{path}/estimates", **asked)
            if with_pages:
                found[f"{path}/history"] = service.items(f"{path}/history")
                page = service.http.get(f"/ui/{parameter}", params={parameter: item[parameter]})
                found[f"{path}/page"] = page.json()
                report = service.http.get(f"/api/v1/{path}/report").text
                found[f"{path}/report"] = re.sub(r"<script.*?</script>", "", report, flags=re.S)
    return found


def told(batches):
    slices._SLICE_SECONDS = studies._SLICE_SECONDS = math.inf  # or the machine's speed would show
    with tempfile.TemporaryDirectory() as folder, Service(f"sqlite:///{folder}/lots.db") as service:
        steps = []
        service.wait(hours=1000)
        for number, batch in enumerate(batches, 1):
            service.wait(hours=1)
            receipt = service.post(*batch)
            steps.append([receipt, said(service, with_pages=number in (3, len(batches)))])
        names = [lot["lot"] for lot in service.items("lots")][:3]
        steps.append(service.http.get("/ui/compare", params={"lot": names}).json())
        list(rebuild(service.pipeline))
        return [*steps, said(service, with_pages=False)]


def analyzed(table):
    flags = ["--requirement-life", "100", "--history", "--within", "50", "--at-age", "80"]
    return [lotwatch("analyze", table, *flags[:cut]).stdout for cut in (0, 2, len(flags))]


def with_slips(batch):
    """Each event, then again with other content, then broken, and then retracted."""
    yield batch
    for sent in batch[:2]:
        other = {name: sent[name] + 1 for name in sent.keys() & {"time", "count", "units"}}
        yield [sent | other, sent | {"mode": "m"}]
        yield [sent | {"colour": "red"}, sent | {"type": sent["type"].upper()}]
    if len(batch) == 1 and "lot" in batch[0]:
        name = getattr(validate(batch[0]), "name", "nothing")
        yield [event("retraction", lot=batch[0]["lot"], target=name)]


def streams():
    for kind in KINDS:
        yield str(kind), kind.story()
    yield "lab", list(lab.batches())
    yield "lab with slips", [each for batch in lab.batches() for each in with_slips(batch)]
    for path in sorted(ROOT.glob("tests/data/*/*.ndjson")):
        lines = path.read_text(encoding="utf-8").splitlines()
        yield (
            path.name,
            [[json.loads(line)] for line in lines[:30]] + [list(map(json.loads, lines))],
        )


def main(out):
    tables = [
        *sorted(ROOT.glob("examples/*.csv")),
        *sorted(ROOT.glob("tests/data/edge-cases/*.csv")),
    ]
    with ProcessPoolExecutor() as pool:
        names, batches = zip(*streams(), strict=True)
        found = dict(zip(names, pool.map(told, batches), strict=True))
        found |= zip((table.name for table in tables), pool.map(analyzed, tables), strict=True)
    text = json.dumps(found, indent=1).replace(str(ROOT), "")
    Path(out).write_text(_TODAY.sub("today", text), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
