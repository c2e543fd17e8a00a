"""Prometheus's text format, for values that are read from the database at each scrape."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from service.analysis.results.paths import value_at
from service.storage.queries import Item
from service.web.metric_names import Gauges


def label(name: str, value: str) -> str:
    escaped = value.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    return f'{name}="{escaped}"'


def header(name: str, kind: str, text: str) -> str:
    return f"# HELP {name} {text}\n# TYPE {name} {kind}\n"


def line(name: str, labels: str, value: float) -> str:
    return f"{name}{labels and f'{{{labels}}}'} {float(value)!r}\n"


def gauge(name: str, text: str, by_labels: Mapping[str, float]) -> str:
    lines = [line(name, labels, value) for labels, value in by_labels.items()]
    return header(name, "gauge", text) + "".join(lines)


class MetricLines:
    """The samples of one lot or study, as text for each family."""

    def __init__(self, owner: str, name: str, families: Iterable[str]) -> None:
        self._prefix, self.label = f"lotwatch_{owner}_", label(owner, name)
        self.by_family = dict.fromkeys(families, "")

    def add(self, family: str, value: float, **labels: str) -> None:
        text = self.label
        for name, label_value in labels.items():
            text += f",{label(name, label_value)}"
        self.by_family[family] += line(self._prefix + family, text, value)

    def add_gauges(self, gauges: Gauges, section: Item, **labels: str) -> None:
        for family, (path, _) in gauges.items():
            if (value := value_at(section, path)) is not None:
                self.add(family, value, **labels)

    def add_decision(self, assessment: Item) -> None:
        if decision := assessment["decision"]:
            self.add("stop", decision["action"] == "stop")
            for outcome in ("pass", "fail") if assessment["requirement"] else ():
                self.add("verdict", decision["verdict"] == outcome, verdict=outcome)
