"""From a workbook to its sheets, as the rows of text that a spreadsheet program shows."""

from __future__ import annotations

import io
import zipfile

from service.errors import Refusal
from service.sources.files.sheets import LARGEST_UNPACKED, OLD_WORKBOOK
from service.sources.files.workbooks import ods, xls, xlsx
from service.sources.files.workbooks.shown import Sheet


def workbook_sheets(data: bytes) -> dict[str, Sheet]:
    """The sheets that hold anything, by name."""
    try:
        sheets = dict(xls.sheets(data) if data.startswith(OLD_WORKBOOK) else _unpacked(data))
    except Refusal:
        raise
    except Exception as error:  # a damaged file surfaces as nearly any kind
        raise Refusal(
            f"this workbook is damaged, has a password, or is no xlsx, xls or ods "
            f"({type(error).__name__}); save it as xlsx or CSV"
        ) from None
    return {name: sheet for name, sheet in sheets.items() if sheet.rows}


def _unpacked(data: bytes) -> dict[str, Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile stops at the stated size, so a false one gains nothing.
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise Refusal(
                f"the workbook unpacks to over {LARGEST_UNPACKED >> 20} MiB; save it as CSV"
            )
        return dict((ods if "content.xml" in archive.namelist() else xlsx).sheets(archive))
