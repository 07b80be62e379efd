"""Reading XLS and ODS workbooks, in a process of their own.

A few bytes of either can claim millions of cells, and the library that reads them then ends its process.
"""

import pickle
import subprocess
import sys
from pathlib import Path

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.sheets import SHEETS, Sheet, filled_rows, spread, too_wide
from sequencing.files.text import SAVE_AS

XLS = b"\xd0\xcf\x11\xe0"
SECONDS, MEMORY, CELLS = 30, 400 * 2**20, 1_000_000
_REASONS = {
    "password": "The workbook has a password. Save it without one.",
    "damaged": f"The file is damaged, or is a document that is no workbook. {SAVE_AS}",
    "large": f"The workbook holds too much or is damaged: the limit is {limits.FLIGHTS:,} flights. {SAVE_AS}",
}


def read_other_workbook(content: bytes) -> list[Sheet]:
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), *map(str, (MEMORY, CELLS, SHEETS))]
    try:
        found = pickle.loads(
            subprocess.run(command, input=content, capture_output=True, timeout=SECONDS, check=True).stdout
        )
    except subprocess.SubprocessError:
        found = "large"
    if isinstance(found, str):
        raise Refused(_REASONS[found], "file")
    sheets = []
    for name, rows, hidden, merges in found:
        if any(len(cells) > limits.COLUMNS for _, cells in rows):
            raise too_wide()
        sheets.append(sheet := Sheet(name, list(filled_rows(rows)), hidden=hidden))
        spread(sheet.rows, merges)
    return sheets
