import os
import subprocess
import sys

from tests.harness import ROOT, eventually
from tests.servers import Kafka, Mosquitto, Worker, program


def test_each_example_sender_gets_its_failure_in(tmp_path):
    def run(interpreter, name, *arguments):
        command = [interpreter, ROOT / "examples" / f"send_with_{name}", *map(str, arguments)]
        subprocess.run(command, check=True, timeout=60, env=os.environ | {"no_proxy": "127.0.0.1"})

    program("curl")
    with (
        Kafka(tmp_path) as kafka,
        Mosquitto(tmp_path) as mqtt,
        Worker(tmp_path, "--kafka", kafka.address, "--mqtt", f"127.0.0.1:{mqtt.port}") as worker,
    ):
        eventually(worker.ready)
        run("sh", "curl.sh", worker.url)
        run(sys.executable, "python.py", worker.url)
        run(sys.executable, "kafka.py", kafka.address)
        run(sys.executable, "mqtt.py", "127.0.0.1", mqtt.port)
        expected = dict.fromkeys(["curl-1", "python-1", "kafka-1", "mqtt-1"], 1)
        eventually(
            lambda: {lot["lot"]: lot["failures"] for lot in worker.items("lots")} == expected
        )
