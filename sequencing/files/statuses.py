"""Which rows a board's status column marks as cancelled."""

import re
from functools import cache

from sequencing.core.errors import a_few, quoted
from sequencing.files import values
from sequencing.files.headings import words
from sequencing.files.layout import Layout
from sequencing.files.reading import Line, Mapping, Reading

CANCELLED = "cancelled"
# Without their accents.
_WORDS = """cancell?ed cancel cancellation canc cancld can canx cnx cncl cnl cnld cx cxl cxld cxd annull?ee?
    annulliert annullato gestrichen storniert ausgefallen cancelad[oa] cancellat[oa] anulado geannuleerd
    innstilt kansellert installd aflyst peruttu zrusen[oy]? odwoany iptal torolve"""
_CANCELLED = re.compile(
    r"(?:(?:flight|flug|vol|vuelo|volo|voo|is|was|status) )*"
    rf"(?:{'|'.join(_WORDS.split())})(?: flight| (?:due|by|at|because) .*)?"
)
_UNCLEAR = re.compile(r"[cx]|.*(?:cancel|cnx|divert).*")


def mark_cancelled(lines: list[Line], layout: Layout, mapping: Mapping, reading: Reading) -> None:
    answers, unclear = mapping.values.get("status", {}), set()

    @cache
    def cancels(status: str) -> bool:
        parts = [" ".join(words(part)) for part in re.split(r"[,;:(/]| [-–] ", status.lower())]
        if any(map(_CANCELLED.fullmatch, parts)):
            return True
        if status in answers or any(map(_UNCLEAR.fullmatch, parts)):
            reading.unknown.setdefault("status", set()).add(status)
            unclear.update({status} - answers.keys())
        return answers.get(status) == CANCELLED

    statuses = layout.places.get("status", [])
    estimates = [place for name in ("etd", "eta", "estimated") for place in layout.places.get(name, ())]
    for line in lines if statuses or estimates else ():
        cells = [line.cells[place] for place in statuses]
        cells += [line.cells[place] for place in estimates if str(line.cells[place])[:1].isalpha()]
        line.cancelled = any(cancels(values.label(cell).upper()) for cell in cells if cell)
    if unclear:
        reading.warnings.append(f"Not read as cancelled: the status {a_few(sorted(map(quoted, unclear)))}.")
    if any(re.search(r"\d[:.]\d\d", str(cell)) for place in statuses for cell in layout.sample(place)):
        reading.warnings.append(f"The times in {quoted(layout.heading('status'))} are not read.")
