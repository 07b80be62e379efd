"""Reading CSV and its kin, whatever separates the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.sheets import Row, Sheet, filled_rows, too_wide
from sequencing.files.tables import HEADER_WITHIN, header_place
from sequencing.files.text import SAVE_AS

WARNINGS = 5
LONGEST_LINE = 100_000
DELIMITERS = ",;\t|"


def read_delimited(text: str) -> Sheet:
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
    rows = list(filled_rows(_records(text, delimiter, warnings)))
    return Sheet("", rows, delimiter, warnings=warnings[:WARNINGS])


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
                    raise too_wide()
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
