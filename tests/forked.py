"""`lotwatch` in a process of its own, forked from one that has its libraries loaded.

Importing them is most of the two seconds that a start takes.
"""

import multiprocessing
import os
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        __name__,
        "service.cli.main",
        "service.worker",
        "service.sources.brokers.kafka",
        "service.sources.brokers.mqtt",
        "service.outputs.outbox.people",
        "psycopg",
    ]
)


def _run(arguments, log, folder, variables):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    with open(log, "ab") as out:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(out.fileno(), stream.fileno())
    from service.cli.main import app

    app(arguments)


class Forked:
    """As much of subprocess.Popen as the tests use."""

    def __init__(self, arguments, log, folder, variables):
        self._process = _CONTEXT.Process(target=_run, args=(arguments, log, folder, variables))
        self._process.daemon = True
        self._process.start()
        self.pid, self.terminate = self._process.pid, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def wait(self, seconds):
        self._process.join(seconds)
        assert self.poll() is not None, f"it is still running after {seconds} seconds"
        return self.poll()
