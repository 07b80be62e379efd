import csv
import io
import json
import zipfile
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


def ods_of(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body>{table}</office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return stream.getvalue()


def as_ods(rows, hidden=None, spanning=None):
    def cell(value):
        if not isinstance(value, str):
            number = f'office:value-type="float" office:value="{value}"' * bool(value)
            return f"<table:table-cell {number}/>"
        span = 'table:number-rows-spanned="2"' * (value == spanning)
        return (
            f'<table:table-cell office:value-type="string" {span}><text:p>{value}</text:p></table:table-cell>'
        )

    hide = 'table:visibility="filter"'
    return ods_of(
        "".join(
            f"<table:table-row {hide * (at == hidden)}>{''.join(map(cell, row))}</table:table-row>"
            for at, row in enumerate(rows)
        )
    )


def read(content, zone="UTC", profile="recat-eu", today=date(2026, 3, 2), context=None, **mapping):
    content = content.encode() if isinstance(content, str) else content
    context = Context(BUILT_IN_PROFILES[profile], today, ZoneInfo(zone), **context or {})
    return read_flights(open_file(content, "flights"), context, Mapping(**mapping))


def solve_file(path, capsys, *options):
    """The command's exit status, its result or None, and its standard error."""
    status = solve_command.main([str(path), "--json", *options])
    out, err = capsys.readouterr()
    return status, json.loads(out) if out else None, err
