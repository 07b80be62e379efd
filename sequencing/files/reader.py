"""The one way in for a file, from the page, the API and the command: `open_file`, then `read_flights`."""

import re
from pathlib import PurePath

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.delimited import read_delimited
from sequencing.files.flight_table import FlightTable
from sequencing.files.json_lists import is_problem, read_lists
from sequencing.files.json_text import parse_json
from sequencing.files.other_workbooks import XLS, read_other_workbook
from sequencing.files.reading import Context, Mapping, Reading
from sequencing.files.research import MILAN_HEADER, checked_problem, flights_of, read_milan
from sequencing.files.sheets import Sheet
from sequencing.files.tables import find_table
from sequencing.files.text import decode
from sequencing.files.workbooks import read_workbook
from sequencing.runway.separation import DEFAULT_PROFILE
from solver import Problem

Source = list[Sheet] | Problem
TOO_LARGE = f"The file is larger than the limit of {limits.UPLOAD_BYTES >> 20} MB."


def open_file(content: bytes, name: str) -> Source:
    """The file's sheets or problem. Its content decides the format, not its name."""
    if len(content) > limits.UPLOAD_BYTES:
        raise Refused(TOO_LARGE, "file")
    if content.startswith((b"PK\x03\x04", XLS)):
        sheets = (read_other_workbook if content.startswith(XLS) else read_workbook)(content)
    else:
        text, warning = decode(content)
        if re.match(r"\s*(\{|\[\s*[{\]])", text) or name.lower().endswith(".json"):
            if is_problem(data := parse_json(text)):
                return checked_problem(data, PurePath(name).stem)
            sheets = read_lists(data)
        else:
            sheets = [read_milan(text) or read_delimited(text)]
        sheets[0].warnings += [warning] if warning else []
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise Refused("The file is empty.", "file")
    usual_header(sheets)  # It refuses a file with no table.
    return sheets


def usual_header(sheets: list[Sheet]) -> list[str]:
    """The header that is found with no answers, by which the answers are remembered."""
    return find_table(sheets, Mapping(), Reading()).header


def usual_profile(source: Source) -> str:
    return "milan" if isinstance(source, list) and source[0].header is MILAN_HEADER else DEFAULT_PROFILE


def read_flights(source: Source, context: Context, mapping: Mapping) -> Reading:
    if isinstance(source, Problem):
        return flights_of(source, context)
    reading = Reading(context=context)
    table = find_table(source, mapping, reading)
    if not reading.faults:
        FlightTable(table, context, mapping, reading).read()
    return reading
