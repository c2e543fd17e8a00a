"""`lotwatch follow`: look at the file twice a second, and carry on after errors."""

from __future__ import annotations

import time
from contextlib import closing, suppress
from pathlib import Path

import typer

from service.cli.progress import showing
from service.errors import Refusal
from service.process.settings import load_settings
from service.sources.client import Client
from service.sources.files.submission import FileSettings
from service.sources.follow.follower import Follower, Undecided
from service.sources.follow.watched import LINE_PATIENCE, Watched

_POLL_SECONDS, _SETTLE_SECONDS = 0.5, 2.0


def run_follow(
    file: Path, settings: FileSettings, url: str | None, on_replace: str | None, once: bool
) -> None:
    if not file.parent.is_dir() or file.is_dir() or (once and not file.exists()):
        raise Refusal(f"there is no file {file} to follow")
    watched = Watched(file, settings.hints, settings.plan, settings.stresses)
    with closing(Client(url, load_settings())) as client, suppress(KeyboardInterrupt):
        follower = Follower(watched, client, settings.lot, settings.plan, on_replace, typer.echo)
        if once:
            _send_once(follower)
        else:
            typer.echo(f"Following {file}. Ctrl-C ends it.")
            _keep_following(follower)


def _send_once(follower: Follower) -> None:
    watched, file = follower.watched, follower.watched.path
    before, age = watched.fingerprint(), time.time() - file.stat().st_mtime
    time.sleep(min(max(_SETTLE_SECONDS - age, 0), _SETTLE_SECONDS))
    if age > LINE_PATIENCE and watched.read(file).line_pending:
        typer.echo(f"{file}: the last line has no line end; watching it for a minute", err=True)
        time.sleep(LINE_PATIENCE)
        before = watched.fingerprint()
    with showing(lambda: f"Sending {file}"):
        problems = follower.sync(settled=watched.fingerprint() == before)
    if problems:
        raise Refusal(f"{file}: not sent: {'; '.join(problems)}")


def _keep_following(follower: Follower) -> None:
    seen, changed_at, done = None, 0.0, None
    reported: list[str] = []
    while True:
        problems = reported
        try:
            fingerprint = follower.watched.fingerprint()
            if fingerprint != seen:
                seen, changed_at = fingerprint, time.monotonic()
            settled = time.monotonic() - changed_at >= _SETTLE_SECONDS
            if (fingerprint, settled) != done:
                problems = [f"not sent: {problem}" for problem in follower.sync(settled)]
                done = fingerprint, settled
        except Undecided:
            if settled:  # a file caught in the middle of a save is no reason to give up
                raise
        except (Refusal, OSError) as error:
            problems = [f"{error}; waiting"]
            time.sleep(_SETTLE_SECONDS)
        for problem in problems:
            if problem not in reported:
                typer.echo(f"{follower.watched.path}: {problem}", err=True)
        reported = problems
        time.sleep(_POLL_SECONDS)
