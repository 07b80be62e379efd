import io
import struct
import zipfile

import pytest
from openpyxl import Workbook

from sequencing.core.errors import Refused
from tests.files.support import as_ods, as_xlsx, ods_of, read

ROWS = [
    ["Flight", "Type", "STD", "SID"],
    ["LH1", "A320", 600, "NORTH"],
    ["LH2", 320, 605, None],
    ["LH3", "A320", 610, "WEST"],
]


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx():
    book = Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.active.row_dimensions[4].hidden = True
    return saved(book)


def ods():
    return as_ods(ROWS, hidden=3, spanning="NORTH")


def xls(rows=ROWS, extra=b""):
    """Excel 97 records, in the least of containers."""

    def record(kind, form, *fields, tail=b""):
        body = struct.pack(f"<{form}", *fields) + tail
        return struct.pack("<HH", kind, len(body)) + body

    def opening(kind):
        return record(0x809, "4H2I", 0x600, kind, 0, 0, 0, 0)

    def directory(offset):
        styles = record(0x31, "5H4B2B", 200, 0, 8, 400, 0, 0, 0, 0, 0, 1, 0, tail=b"A")
        styles += record(0xE0, "20x") * 16
        return opening(5) + styles + record(0x85, "I4B", offset, 0, 0, 1, 0, tail=b"S") + record(0xA, "")

    sheet = opening(0x10) + record(0x208, "6HI", 3, 0, 4, 255, 0, 0, 0x120)
    for at, row in enumerate(rows):
        for place, cell in enumerate(row):
            if isinstance(cell, str):
                sheet += record(0x204, "4HB", at, place, 0, len(cell), 0, tail=cell.encode())
            elif cell:
                sheet += record(0x203, "3Hd", at, place, 0, cell)
    stream = (
        directory(len(directory(0))) + sheet + extra + record(0xE5, "5H", 1, 1, 2, 3, 3) + record(0xA, "")
    )

    def entry(name, kind, child, start, size):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sH2B3i36xiI4x", text, len(text), kind, 1, -1, -1, child, start, size)

    head = struct.pack(
        "<8s16x5H6x9i",
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        62,
        3,
        0xFFFE,
        9,
        6,
        0,
        1,
        1,
        0,
        4096,
        -2,
        0,
        -2,
        0,
    )
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    names = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    start = (head + bytes(4)).ljust(512, b"\xff") + chain.ljust(512, b"\xff")
    return start + names.ljust(512, b"\0") + stream.ljust(4096, b"\0")


@pytest.mark.parametrize("make", [xlsx, ods, xls])
def test_merged_cells_hold_for_their_rows_and_hidden_rows_are_left_out(make):
    reading = read(make())
    assert [(one.callsign, one.aircraft_type, f"{one.tobt:%H:%M}", one.route) for one in reading.flights] == [
        ("LH1", "A320", "06:00", "NORTH"),
        ("LH2", "A320", "06:05", "NORTH"),
    ]
    assert "Row 4: hidden or filtered out, so left out." in reading.warnings


def test_sheets():
    book = Workbook()
    book.active.append(["Read me", "first"])
    for name, row in (("Monday", 1), ("Tuesday", 3)):
        sheet = book.create_sheet(name)
        sheet.append(ROWS[0])
        sheet.append(ROWS[row])
    usual, chosen, absent = (read(saved(book), sheet=name) for name in ("", "tuesday", "Friday"))
    assert (usual.flights[0].callsign, chosen.flights[0].callsign) == ("LH1", "LH3")
    assert "Only “Monday” was read" in " ".join(usual.warnings)
    assert absent.questions["sheet"].open


@pytest.mark.parametrize("make", [as_xlsx, as_ods])
def test_300_columns_are_refused_by_name(make):
    with pytest.raises(Refused, match="more than 256 columns"):
        read(make([[*ROWS[0], *[None] * 295, "CTOT"], [*ROWS[1], *[None] * 295, 620]]))


CELL = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="{}"/>'
FAR_AWAY = struct.pack("<5Hd", 0x203, 14, 65535, 65535, 0, 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ods_of(
            f'<table:table-row table:number-rows-repeated="1000000">{CELL.format(16000)}</table:table-row>'
        ),
        lambda: ods_of(
            f'<table:table-row table:number-rows-repeated="30000">{CELL.format(2)}</table:table-row>'
        ),
        lambda: xls(extra=FAR_AWAY),
        lambda: xls()[:700],
    ],
)
def test_a_small_workbook_that_claims_too_much_is_refused(make):
    with pytest.raises(Refused, match=r"too much|damaged|25,000 rows"):
        read(make())


def test_an_archive_that_is_no_workbook():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<letter/>")
    with pytest.raises(Refused, match="no workbook"):
        read(stream.getvalue())
