"""Reading an XLSX workbook, after making sure that it will not swell past the limits."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from sequencing.core import limits
from sequencing.core.errors import Refused, quoted
from sequencing.files.tables import Row, Table, filled_rows, header_place, table_of
from sequencing.files.text import SAVE_AS

CHUNK = 2**20
# Sheets are streamed, but openpyxl holds the other parts whole, at hundreds of bytes for each tag.
SHEET_TAGS, STRING_TAGS, OTHER_TAGS = 4_000_000, 1_000_000, 200_000
LAST_ROW = 2**20
SHEETS = 20
_UNCALCULATED = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(content: bytes) -> Table:
    try:
        uncalculated = _scan(content)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"][:SHEETS]
            sheets = {sheet.title: rows for sheet in visible if (rows := list(filled_rows(_rows(sheet))))}
    except Refused:
        raise
    except Exception:  # It can fail in the zip reader, the XML parser or anywhere in openpyxl.
        raise Refused(
            f"The file is damaged, or is an archive that is no XLSX workbook. {SAVE_AS}", "file"
        ) from None
    if not sheets:
        raise Refused("The workbook is empty.", "file")
    title = max(sheets, key=lambda name: (min(header_place(sheets[name])[1], 3), len(sheets[name]) > 1))
    table = table_of(sheets[title])
    if len(sheets) > 1:
        table.warnings.append(f"The workbook has {len(sheets)} sheets. Only {quoted(title)} was read.")
    if uncalculated:
        table.warnings.append(
            "Some formulas have no stored result, and count as empty. Open the workbook and save it again."
        )
    return table


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a size that is wrong.
    gap = None
    for number, cells in enumerate(sheet.iter_rows(max_col=limits.COLUMNS, values_only=True), 1):
        if number > LAST_ROW:
            return
        if cells is gap or cells.count(None) == len(cells):
            gap = cells
            continue
        width = 32
        while cells[width:].count(None) < len(cells) - width:
            width *= 2
        yield number, cells[:width]


def _scan(content: bytes) -> bool:
    """Refuse a workbook that is too large. Returns whether a formula in it has no stored result."""
    uncalculated = False
    too_large = Refused(
        f"The workbook holds too much: the limits are {limits.UNPACKED_BYTES >> 20} MB unpacked and "
        f"{limits.FLIGHTS:,} flights. Save the sheet with the flights on its own.",
        "file",
    )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise too_large
        allowance = {"worksheets/sheet": SHEET_TAGS, "sharedStrings": STRING_TAGS, "": OTHER_TAGS}
        for part in archive.infolist():
            kind = next(kind for kind in allowance if kind in part.filename)
            with archive.open(part) as stream:
                while chunk := stream.read(CHUNK):
                    allowance[kind] -= chunk.count(b"<")
                    endless_row = kind == "worksheets/sheet" and len(chunk) == CHUNK and b"row" not in chunk
                    if allowance[kind] < 0 or endless_row:
                        raise too_large
                    uncalculated |= kind == "worksheets/sheet" and bool(_UNCALCULATED.search(chunk))
    return uncalculated
