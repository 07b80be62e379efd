"""Reading an XLSX workbook, after making sure that it will not swell past the limits."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.other_workbooks import read_other_workbook
from sequencing.files.sheets import SHEETS, Row, Sheet, filled_rows, spread, too_wide
from sequencing.files.text import SAVE_AS

CHUNK = 2**20
# Sheets are streamed, but openpyxl holds the other parts whole, at hundreds of bytes for each tag.
SHEET_TAGS, STRING_TAGS, OTHER_TAGS = 4_000_000, 1_000_000, 200_000
LAST_ROW = 2**20
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s[^<>]*\bhidden=["'](?:1|true)["'][^<>]*""")
_NUMBER = re.compile(rb"""\sr=["'](\d{1,7})["']""")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
# One with a value, from column IW on: the 257th.
_FAR_CELL = re.compile(rb'c r="(?:I[W-Z]|[J-Z][A-Z]|[A-Z]{3})\d+"[^<>/]*><(?:\w+:)?(?:v|is|f)\b')
_UNCALCULATED = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            _check_size(archive)
            if "content.xml" in archive.namelist():
                return read_other_workbook(content)
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [_sheet(sheet, archive) for sheet in visible[:SHEETS]]
    except Refused:
        raise
    except Exception:  # It can fail in the zip reader, the XML parser or anywhere in openpyxl.
        raise Refused(
            f"The file is damaged, or is an archive that is no workbook. {SAVE_AS}", "file"
        ) from None


def _sheet(source: Any, archive: zipfile.ZipFile) -> Sheet:
    """While it streams, openpyxl tells nothing of hidden rows and merged cells, so they come from the XML."""
    sheet = Sheet(source.title, list(filled_rows(_rows(source))))
    merges, notes = set(), set()
    for chunk in _chunks(archive, source._worksheet_path):
        for tag in _HIDDEN.findall(chunk) if b"hidden" in chunk else ():
            sheet.hidden.update(map(int, _NUMBER.findall(tag)))
        for cells in _MERGED.findall(chunk):
            left, top, right, bottom = range_boundaries(cells.decode())
            merges.add((top or 0, bottom or 0, (left or 1) - 1, (right or 1) - 1))
        if _UNCALCULATED.search(chunk):
            notes.add("Some formulas have no stored result, and count as empty. Open and save the workbook.")
        if far := len(list(islice(_FAR_CELL.finditer(chunk), 2))):
            if far > 1:
                raise too_wide()
            notes.add(f"A cell beyond column {limits.COLUMNS} was not read.")
    spread(sheet.rows, sorted(merges))
    sheet.warnings += sorted(notes)
    return sheet


def _chunks(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The part in pieces, none of which ends inside a tag."""
    with archive.open(path) as stream:
        rest = b""
        while chunk := stream.read(CHUNK):
            whole, mark, tail = (rest + chunk).rpartition(b"<")
            yield whole
            rest = (mark + tail)[:CHUNK]
        yield rest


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


def _check_size(archive: zipfile.ZipFile) -> None:
    too_large = Refused(
        f"The workbook holds too much: the limits are {limits.UNPACKED_BYTES >> 20} MB unpacked and "
        f"{limits.FLIGHTS:,} flights. Save the sheet with the flights on its own.",
        "file",
    )
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        raise too_large
    allowance = {
        "worksheets/sheet": SHEET_TAGS,
        "content.xml": SHEET_TAGS,
        "sharedStrings": STRING_TAGS,
        "": OTHER_TAGS,
    }
    for part in archive.infolist():
        kind = next(kind for kind in allowance if kind in part.filename)
        with archive.open(part) as stream:
            while chunk := stream.read(CHUNK):
                allowance[kind] -= chunk.count(b"<")
                endless_row = kind == "worksheets/sheet" and len(chunk) == CHUNK and b"row" not in chunk
                if allowance[kind] < 0 or endless_row:
                    raise too_large
