"""The options that commands of several kinds share."""

from __future__ import annotations

from typing import Annotated, Any

import typer


def option(text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, show_default=default)


DatabaseUrl = Annotated[str | None, option("A URL or a file.", "sqlite:///lotwatch.db")]
KafkaOption = Annotated[str | None, option("HOST:PORT of a broker; separate several by commas.")]
TopicOption = Annotated[str | None, option("Of the events.", "lotwatch.events")]
AsJson = Annotated[bool, typer.Option("--json", envvar="LOTWATCH_JSON", help="Print JSON.")]
DelayOption = Annotated[
    float, typer.Option(min=0, max=3600, envvar="LOTWATCH_DELAY", help="Seconds between failures.")
]
