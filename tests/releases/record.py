"""`make release`: record what this commit offers and writes, in a folder named for it."""

import gzip
import hashlib
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path
from urllib.parse import quote

from tests.harness import ROOT, Service, lotwatch
from tests.releases import lab
from tests.releases.interface import interface
from tests.releases.library import library
from tests.servers import Postgres

FOLDER = Path(__file__).parent


def migrations():
    return {
        path.name: hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()
        for path in sorted((ROOT / "migrations" / "versions").glob("*.py"))
    }


def served(service):
    """All that the API says of the lab."""
    paths = ["lots", "alerts", "refused", "waiting"]
    for lot in service.items("lots"):
        paths += [f"lots/{quote(lot['lot'], safe='')}/{part}" for part in ("history", "events")]
    for study in service.items("studies"):
        paths += [
            "studies",
            *(f"studies/{study['study']}/{part}" for part in ("history", "events")),
        ]
    return {path: service.items(path) for path in paths}


def printed(command):
    with chdir(ROOT):
        return json.loads(lotwatch(*command.split()).stdout)


def record(folder):
    def write(name, content):
        text = content if isinstance(content, str) else json.dumps(content, indent=0) + "\n"
        packed = name.endswith(".gz")
        (folder / name).write_bytes(
            gzip.compress(text.encode(), mtime=0) if packed else text.encode()
        )

    with Postgres() as postgres, Service(postgres.new_database()) as service:
        lab.fill(service)
        write("postgresql.sql.gz", postgres.dump(service.url))
        on_postgres = served(service)
    with tempfile.TemporaryDirectory() as scratch, Service(Path(scratch, "lab.db")) as service:
        lab.fill(service)
        with closing(sqlite3.connect(service.url)) as connection:
            write("sqlite.sql.gz", "\n".join(connection.iterdump()))
        write("export.ndjson", lotwatch("export", "--database", service.url).stdout)
        answers = {
            "now": service.now.isoformat(),
            "sqlite": served(service),
            "postgresql": on_postgres,
        }
        write("answers.json.gz", answers | {"printed": {c: printed(c) for c in lab.COMMANDS}})
        write("interface.txt", "\n".join(interface(service)) + "\n")
    entries = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in library().items())
    write("library.json", "{\n" + ",\n".join(entries) + "\n}\n")
    write("migrations.json", migrations())


def main():
    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()

    if git("status", "--porcelain", "estimators", "service", "migrations", "examples"):
        sys.exit("the source differs from the last commit; commit it first")
    folder = FOLDER / git("rev-parse", "--short=7", "HEAD")
    if folder.exists():
        sys.exit(f"{folder.name} is recorded already")
    with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:  # so that none is left half written
        (whole := Path(scratch, "whole")).mkdir()
        record(whole)
        whole.rename(folder)
    print(f"Recorded {folder.relative_to(ROOT)}. Commit it, and list it in docs/deployment.md.")


if __name__ == "__main__":
    main()
