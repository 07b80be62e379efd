"""The one way in for a file, from the page, the API and the command: `open_file`, then `read_flights`."""

from pathlib import PurePath

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.flight_table import FlightTable
from sequencing.files.json_text import parse_json
from sequencing.files.reading import Context, Mapping, Reading
from sequencing.files.research import MILAN_HEADER, checked_problem, flights_of, read_milan
from sequencing.files.tables import Table, read_delimited
from sequencing.files.text import decode
from sequencing.files.workbooks import read_workbook
from sequencing.runway.separation import DEFAULT_PROFILE
from solver import Problem

Source = Table | Problem
TOO_LARGE = f"The file is larger than the limit of {limits.UPLOAD_BYTES >> 20} MB."


def open_file(content: bytes, name: str) -> Source:
    """The file's table or problem. Its content decides the format, not its name."""
    if len(content) > limits.UPLOAD_BYTES:
        raise Refused(TOO_LARGE, "file")
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content)
    text, warning = decode(content)
    if text.lstrip()[0] == "{" or name.lower().endswith(".json"):
        return checked_problem(parse_json(text), PurePath(name).stem)
    table = read_milan(text) or read_delimited(text)
    table.warnings += [warning] if warning else []
    return table


def usual_profile(source: Source) -> str:
    return "milan" if isinstance(source, Table) and source.header is MILAN_HEADER else DEFAULT_PROFILE


def read_flights(source: Source, context: Context, mapping: Mapping) -> Reading:
    if isinstance(source, Problem):
        return flights_of(source, context)
    return FlightTable(source, context, mapping).read()
