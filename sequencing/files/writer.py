"""Writing a table as CSV or XLSX, so that text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from sequencing.files.values import FORMULA

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def write_table(kind: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Times are written as ISO 8601 text with their offset, since a spreadsheet's own have no zone."""
    plain = [[cell.isoformat(" ") if isinstance(cell, datetime) else cell for cell in row] for row in rows]
    return (_csv if kind == "csv" else _xlsx)(header, plain)


def _csv(header: Sequence[str], rows: list[list[Any]]) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(header)
    for row in rows:
        writer.writerow(f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row)
    return stream.getvalue().encode("utf-8-sig")  # Excel needs the mark to see that it is UTF-8.


def _xlsx(header: Sequence[str], rows: list[list[Any]]) -> bytes:
    book = Workbook(write_only=True)
    sheet = book.create_sheet("RunwaySeq")
    sheet.freeze_panes = "A2"
    for at, name in enumerate(header):
        widths = (len(row[at]) for row in rows[:200] if isinstance(row[at], str))
        sheet.column_dimensions[get_column_letter(at + 1)].width = max([len(name), *widths]) + 3

    def text_cell(value: str, bold: bool = False) -> Any:
        # The reader takes one apostrophe off, as it must for CSV.
        cell = WriteOnlyCell(sheet, f"'{value}" if value.startswith("'") else value)
        cell.data_type = "s"
        if bold:
            cell.font = Font(bold=True)
        return cell

    sheet.append([text_cell(name, bold=True) for name in header])
    for row in rows:
        sheet.append(
            [text_cell(cell) if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row]
        )
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
