"""A column of JSON that is stored compressed. An assessment shrinks to a fifth."""

from __future__ import annotations

import zlib
from pathlib import Path

import sqlalchemy as sa

# Sample assessments. Stored rows refer to places in this file, so it must never change, even when
# the wording of assessments does.
COMMON_TEXT = Path(__file__).with_name("packed.dictionary").read_bytes()


class PackedJson(sa.TypeDecorator[str]):
    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> bytes | None:
        packer = zlib.compressobj(strategy=zlib.Z_FILTERED, zdict=COMMON_TEXT)  # suits digits
        return None if value is None else packer.compress(value.encode()) + packer.flush()

    def process_result_value(self, value: bytes | None, dialect: sa.Dialect) -> str | None:
        if value is None:
            return None
        if value.startswith(b"{"):  # uncompressed, as an earlier version wrote it
            return value.decode()
        return zlib.decompressobj(zdict=COMMON_TEXT).decompress(value).decode()
