import csv
import io
import json
from datetime import date
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from benchmarks.traffic import MORNING
from runwayseq_site import solve_command
from sequencing.files.reader import open_file, read_flights
from sequencing.files.reading import Context, Mapping
from sequencing.runway.separation import BUILT_IN_PROFILES


def morning():
    return list(csv.reader(io.StringIO(MORNING.decode())))


def as_csv(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(rows)
    return stream.getvalue()


def as_xlsx(rows):
    book, stream = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def read(content, zone="UTC", profile="recat-eu", day=date(2026, 3, 2), **mapping):
    content = content.encode() if isinstance(content, str) else content
    context = Context(BUILT_IN_PROFILES[profile], day, ZoneInfo(zone))
    return read_flights(open_file(content, "flights"), context, Mapping(**mapping))


def solve_file(path, capsys, *options):
    """The command's exit status, its result or None, and its standard error."""
    status = solve_command.main([str(path), "--json", *options])
    out, err = capsys.readouterr()
    return status, json.loads(out) if out else None, err
