import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest

from tests.harness import eventually
from tests.live.scenario import HALF, LOTS, STREAM, assert_nothing_lost_or_doubled, failures_seen
from tests.servers import Worker


@pytest.mark.both_databases
def test_kill_9_in_mid_batch_keeps_what_was_acknowledged(tmp_path, database_url):
    with Worker(tmp_path, "--database", database_url) as worker, ThreadPoolExecutor(1) as pool:
        worker.send(*STREAM[:30])
        sending = pool.submit(worker.send, *STREAM[30:])
        eventually(lambda: failures_seen(worker) > 24)
        worker.stop()
        assert isinstance(sending.exception(), httpx.HTTPError)
        worker.start()
        assert worker.send(*STREAM[30:])["accepted"] > 0
        assert_nothing_lost_or_doubled(worker)


@pytest.mark.both_databases
def test_workers_that_start_together_migrate_once_and_share_lots(tmp_path, database_url):
    workers = [Worker(tmp_path, "--database", database_url) for _ in range(3)]
    with ExitStack() as running, ThreadPoolExecutor(3) as pool:
        for worker in workers:
            worker.launch()
            running.callback(worker.stop)
        for worker in workers:
            worker.start()
        # Each takes the lots in another order, which is how transactions come to deadlock.
        orders = [STREAM, sorted(STREAM, key=lambda e: e["lot"], reverse=True), STREAM[3:]]
        receipts = pool.map(lambda worker, events: worker.send(*events), workers, orders)
        assert sum(receipt["accepted"] for receipt in receipts) == len(STREAM)
        assert_nothing_lost_or_doubled(workers[2])


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_answers_503_and_recovers(tmp_path):
    with Worker(tmp_path) as worker:
        worker.send(*STREAM[:HALF])
        resource.prlimit(
            worker.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY)
        )
        assert worker.http.post("/api/v1/events", json=STREAM[HALF:]).status_code == 503
        assert not worker.ready()
        assert failures_seen(worker) == HALF - len(LOTS)
        resource.prlimit(worker.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert worker.ready()
        worker.send(*STREAM[HALF:])
        assert_nothing_lost_or_doubled(worker)
