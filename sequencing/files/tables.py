"""Finding the table in a text file or a workbook: its header, and its rows with their numbers."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any
from unicodedata import normalize

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.columns import recognised
from sequencing.files.text import SAVE_AS

Row = tuple[int, list[Any]]  # its number as the user's editor shows it, and its cells

HEADER_WITHIN = 40
WARNINGS = 5
LONGEST_LINE = 100_000
DELIMITERS = ",;\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


@dataclass
class Table:
    header: list[str]
    rows: list[Row]
    delimiter: str = ""  # empty in a workbook
    warnings: list[str] = field(default_factory=list)
    merge_repeats: bool = True  # whether an identical row is a slip, and not another flight


def tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return " ".join((cell if cell.isascii() else normalize("NFC", cell.translate(_INVISIBLE))).split())
    return "" if cell is None else cell


def filled_rows(rows: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[Row]:
    count = 0
    for number, raw in rows:
        cells = [tidy(cell) for cell in raw]
        if cells.count("") == len(cells):
            continue
        if (count := count + 1) > limits.ROWS:
            raise Refused(
                f"The file has more than {limits.ROWS:,} rows. "
                f"A scenario holds at most {limits.FLIGHTS:,} flights.",
                "file",
            )
        yield number, cells


def header_place(rows: list[Row]) -> tuple[int, int]:
    """Which of the first rows is the header, and how many of its names are known."""
    top = [cells for _, cells in rows[:HEADER_WITHIN]]
    known = [len(recognised([str(cell) for cell in cells])) for cells in top]
    if max(known) >= 2:
        return known.index(max(known)), max(known)
    widths = [len(cells) - cells.count("") for cells in top]
    usual = Counter(widths).most_common(1)[0][0]
    return next(place for place, width in enumerate(widths) if width >= usual), 0


def table_of(rows: list[Row], delimiter: str = "") -> Table:
    if not rows:
        raise Refused("The file is empty.", "file")
    place, _ = header_place(rows)
    header = [str(cell) for cell in rows[place][1]]
    if len(header) - header.count("") < 2:
        raise Refused(f"The file is not a table: no row of column names was found. {SAVE_AS}", "file")
    body = [
        (number, cells)
        for number, cells in rows[place + 1 :]
        if cells != header and not (str(cells[0]).startswith("#") and not any(cells[1:]))
    ]
    return Table(header, body, delimiter)


def read_delimited(text: str) -> Table:
    if text.lstrip()[:1] == "<":
        raise Refused(f"The file is HTML or XML, not a table that can be read. {SAVE_AS}", "file")
    if re.search(rf"(?:\A|[\r\n])[^\r\n]{{{LONGEST_LINE}}}", text):
        raise Refused(f"The file is not a table: a line has over {LONGEST_LINE:,} characters.", "file")
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    if declared and declared[1] not in '"\r\n':
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _fit(text[: 2 * LONGEST_LINE], candidate))
    warnings: list[str] = []
    table = table_of(list(filled_rows(_records(text, delimiter, warnings))), delimiter)
    table.warnings += warnings[:WARNINGS]
    return table


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    try:
        records = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows = list(islice(filled_rows(enumerate(records)), HEADER_WITHIN))
    except csv.Error:
        return 0, 0
    if not rows:
        return 0, 0
    return header_place(rows)[1], Counter(len(cells) for _, cells in rows).most_common(1)[0][0]


def _records(text: str, delimiter: str, warnings: list[str]) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for cells in reader:
            first, number = number + 1, reader.line_num
            if len(cells) > limits.COLUMNS:
                if any(cells[limits.COLUMNS :]):
                    raise Refused(f"The file has more than {limits.COLUMNS} columns.", "file")
                del cells[limits.COLUMNS :]
            # A quotation mark that is never closed swallows the rows below it.
            if any(cell.count(delimiter) > 1 for cell in cells if "\n" in cell or "\r" in cell):
                _check_quotes(text, delimiter)
                text = ""
                warnings.append(
                    f"Lines {first} to {number} are read as one row, since quotation marks join them. "
                    "If they are separate flights, remove the marks."
                )
            yield number, cells
    except csv.Error:
        raise _open_quote(number + 1) from None


def _check_quotes(text: str, delimiter: str) -> None:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 0
    try:
        for _ in reader:
            line = reader.line_num
    except csv.Error:
        raise _open_quote(line + 1) from None


def _open_quote(row: int) -> Refused:
    return Refused(f"A quotation mark in row {row} is never closed.", "file")
