"""A script that takes an XLS or ODS on standard input, and gives its sheets or the reason why not, pickled.

python-calamine reads the values. It does not tell hidden rows, nor an ODS's merged cells.
"""

import io
import os
import pickle
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from xml.parsers import expat

import python_calamine as calamine

Layout = tuple[set[int], list[tuple[int, int, int, int]]]  # hidden rows, and merged cells


def _xls_layouts(content: bytes) -> dict[str, Layout]:
    import xlrd

    with open(os.devnull, "w") as log:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=log)
    return {
        sheet.name: (
            {place + 1 for place, row in sheet.rowinfo_map.items() if row.hidden},
            [(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells],
        )
        for sheet in book.sheets()
    }


def _ods_layouts(content: bytes, most_rows: int) -> dict[str, Layout]:
    layouts: dict[str, Layout] = {}
    layout: Layout = (set(), [])
    row = next_row = place = 1

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal layout, row, next_row, place
        if tag == "table:table":
            layout, next_row = layouts.setdefault(attributes.get("table:name", ""), (set(), [])), 1
        elif tag == "table:table-row":
            row, place = next_row, 0
            next_row += int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                layout[0].update(range(row, min(next_row, row + most_rows)))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if (spanned := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                layout[1].append((row, row + spanned - 1, place, place))
            place += int(attributes.get("table:number-columns-repeated", 1))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return layouts


def _rows(grid: Iterable[list[Any]]) -> Iterator[tuple[int, list[Any]]]:
    for number, cells in enumerate(grid, 1):
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield (
                number,
                [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells],
            )


def _sheets(content: bytes, cells: int, most_sheets: int) -> list[Any]:
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [
        about.name
        for about in book.sheets_metadata
        if about.visible == calamine.SheetVisibleEnum.Visible
        and about.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    found = {}
    for name in names[:most_sheets]:
        sheet = book.get_sheet_by_name(name)
        last_row, last_place = sheet.end or (0, 0)
        if (cells := cells - (last_row + 1) * (last_place + 1)) < 0:
            raise MemoryError
        found[name] = list(_rows(sheet.to_python(skip_empty_area=False)))
    layouts = _ods_layouts(content, 25_000) if content.startswith(b"PK") else _xls_layouts(content)
    return [(name, rows, *layouts.get(name, (set(), []))) for name, rows in found.items()]


def main() -> None:
    memory, cells, most_sheets = map(int, sys.argv[1:])
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit, and a lower one may be set.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    result: list[Any] | str
    try:
        result = _sheets(sys.stdin.buffer.read(), cells, most_sheets)
    except calamine.PasswordError:
        result = "password"
    except MemoryError:
        result = "large"
    except Exception:
        result = "damaged"
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    main()
