"""A file's text, in whatever encoding it marks."""

from __future__ import annotations

import codecs
from pathlib import Path

from service.errors import Refusal

LARGEST_FILE = 64 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise Refusal(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise Refusal(f"{path} is over {LARGEST_FILE >> 20} MiB; merge equal rows with `count`")
    return data


def read_text(path: Path) -> str:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refusal(f"{path} is a workbook or an archive; save the table as CSV")
    marked_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Every cell that is used is ASCII, so an unknown code page cannot change a result.
    text = data.decode("utf-16" if marked_utf16 else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise Refusal(f"{path} is not text in a known encoding; save it as CSV in UTF-8")
    return text.rstrip("\x1a")
