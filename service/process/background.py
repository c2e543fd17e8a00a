"""Work that goes on beside the web server, and how it reports its health."""

from __future__ import annotations

import logging
import threading

log = logging.getLogger("lotwatch")


class Background:
    """Calls `work` in a thread, and again after any exception, until told to stop."""

    def __init__(self, name: str) -> None:
        self.name, self.stopping = name, threading.Event()
        self.problem: str | None = "starting"
        self.losses = 0
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def work(self) -> None:
        """Do the work, and return soon after `stopping` is set."""
        raise NotImplementedError

    def report(self, problem: str | None) -> None:
        """Log a change of health once, however long it lasts."""
        if problem != self.problem:
            if problem:
                log.warning("%s: %s", self.name, problem)
            elif self.problem != "starting":
                log.info("%s: working again", self.name)
            self.problem = problem

    def report_loss(self, what: str) -> None:
        """Log and count a loss: messages are gone, or may be, although the work goes on."""
        self.losses += 1
        log.error("%s: %s", self.name, what)

    def start(self) -> None:
        self._thread.start()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self) -> None:
        while not self.stopping.is_set():
            try:
                self.work()
            except Exception as error:
                self.report(describe(error))
                self.stopping.wait(1)


def describe(error: BaseException) -> str:
    """The error as one line, without the statement and parameters of a database error."""
    cause = getattr(error, "orig", None) or error
    text = str(cause).strip().partition("\n")[0]
    return text if type(cause).__name__ in text else f"{type(cause).__name__}: {text}".rstrip(": ")
