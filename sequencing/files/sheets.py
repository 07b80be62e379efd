"""What every format is read into: sheets of numbered rows, before anything is known of their meaning."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

from sequencing.core import limits
from sequencing.core.errors import Refused

Row = tuple[int, list[Any]]  # its number as the user's editor shows it, and its cells
Merge = tuple[int, int, int, int]  # first and last row number, first and last place in the row

SHEETS = 40
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


@dataclass
class Sheet:
    name: str
    rows: list[Row]
    delimiter: str = ""  # of a text file
    hidden: set[int] = field(default_factory=set)  # row numbers
    warnings: list[str] = field(default_factory=list)
    header: list[str] | None = None  # where the format has no row for it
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


def too_wide() -> Refused:
    return Refused(
        f"The file has more than {limits.COLUMNS} columns. Remove those that are not needed.", "file"
    )


def spread(rows: list[Row], merges: Iterable[Merge]) -> None:
    """Give a merged cell's value to each row that it spans. Sideways it stays in its first column."""
    by_number, allowance = dict(rows), 20 * limits.ROWS
    for first, last, place, _ in merges:
        if place >= len(top := by_number.get(first, [])):
            continue
        last = min(last, rows[-1][0])
        if (allowance := allowance - max(last - first, 0)) < 0:
            raise Refused("The sheet has too many merged cells. Save the flights on their own.", "file")
        for number in range(first + 1, last + 1):
            if (cells := by_number.get(number)) is not None:
                cells += [""] * (place + 1 - len(cells))
                cells[place] = top[place]
