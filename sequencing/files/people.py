"""Reading a pasted list of people and their airlines.

A wrong guess would show one airline's secrets to another, so whatever is in doubt is a fault.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sequencing.core.errors import Refused, quoted

# From a code or a name to the airline's code, or None. It raises ValueError if several airlines fit.
Lookup = Callable[[str], str | None]

MOST_LINES = 500
LONGEST_LINE = 1000
HEADINGS = {
    "mail": r"(work)?e?mail(address)?",
    "username": r"user(name)?|login",
    "name": r"(full|contact|first|given)?name|forename|person|contact|staff",
    "surname": r"(last|family|sur)name",
    "code": r"(airline|carrier)?((iata|icao)(code)?|codes?)",
    "airline": r"(airline|carrier|operator|company|organi[sz]ation)s?(name)?\d*|worksfor",
    "role": r"role|access",
    "admin": r"(is|airport)?admin(istrator)?",
}
ADMIN = re.compile(r"(airport )?admin(istrator)?", re.IGNORECASE)
STAFF = re.compile(r"(airline )?(staff|dispatcher|user)", re.IGNORECASE)
YES, NO = ("yes", "y", "x", "true", "1", "admin"), ("", "no", "n", "-", "false", "0")
ADDRESS = re.compile(r"""[<(]?(?:mailto:)?([^\s<>(),;:|"]*@[^\s<>(),;:|"]*)[>)]?""")
BETWEEN_AIRLINES = re.compile(r"[,;/&+()]|\s(?:and|-|–)\s")
BULLET = re.compile(r"^ *([-*•]|\d+[.)]) +")
CODE = re.compile(r"(?=.*[A-Z])[A-Z\d]{2,3}")


@dataclass
class Person:
    line: int
    name: str = ""
    mail: str = ""
    username: str = ""
    admin: bool = False
    airlines: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # as written, where an airline was expected
    faults: list[str] = field(default_factory=list)


def read_people(text: str, lookup: Lookup) -> list[Person]:
    """One for each line that holds something. A header row names the columns; else their content tells."""
    text = re.sub("[\ufeff\u200b]", "", text).replace("\xa0", " ")
    lines = [
        (number, BULLET.sub("", line))
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)
        if re.search(r"[^\W_]", line)
    ]
    if len(lines) > MOST_LINES:
        raise Refused(f"The list has {len(lines):,} lines. Paste at most {MOST_LINES} at a time.", "people")
    for number, line in lines:
        if len(line) > LONGEST_LINE:
            raise Refused(f"Line {number} is too long. Put each person on a line of their own.", "people")
    delimiter, columns = _header(lines[0][1]) if lines else ("", [])
    people = []
    for number, line in lines[bool(columns) :]:
        people.append(person := Person(number))
        try:
            if columns and delimiter in line:
                _by_column(person, _cells(line, delimiter), columns, lookup)
            else:
                _by_content(person, line, lookup)
            _check(person)
        except ValueError as error:
            person.faults.append(str(error))
    if not people:
        raise Refused("The list names nobody.", "people")
    return people


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [" ".join(cell.split()) for cell in cells]


def _header(line: str) -> tuple[str, list[str]]:
    """The delimiter and each column's meaning, if the line is a header row."""
    delimiter = next((mark for mark in "\t;|" if mark in line), ",")
    keys = [re.sub(r"[\W_]", "", cell.lower()) for cell in _cells(line, delimiter)]
    columns = [next((kind for kind in HEADINGS if re.fullmatch(HEADINGS[kind], key)), "") for key in keys]
    names_people = {"mail", "username", "name", "surname"}.intersection(columns)
    names_access = {"code", "airline", "role"}.intersection(columns)
    return delimiter, columns if names_people and names_access and "@" not in line else []


def _by_column(person: Person, cells: list[str], columns: list[str], lookup: Lookup) -> None:
    if any(cells[len(columns) :]) and columns[-1] not in ("airline", "code"):
        raise ValueError("This line has more cells than the header row.")
    given: dict[str, list[str]] = defaultdict(list)
    for place, cell in enumerate(cells):
        if cell:
            given[columns[min(place, len(columns) - 1)]].append(cell)
    who = " ".join(given["name"] + given["surname"])
    person.mail = _address(" ".join(given["mail"]) or who)
    if given["mail"] and not person.mail:
        raise ValueError(f"{quoted(given['mail'][0])} is not a mail address.")
    person.name = ADDRESS.sub("", who or " ".join(given["mail"])).strip(' "')
    person.username = " ".join(given["username"])
    if (flag := " ".join(given["admin"]).lower()) not in YES + NO:
        raise ValueError(f"Write yes or no for admin, not {quoted(flag)}.")
    person.admin = flag in YES or any(map(ADMIN.fullmatch, given["role"]))
    for cell in given["code"] or given["airline"]:
        if ADMIN.fullmatch(cell):
            person.admin = True
        elif cell not in ("-", "–"):
            _add(person, *_airlines(cell, lookup))
    if given["code"]:
        for cell in given["airline"]:
            if not person.unknown and set(_airlines(cell, lookup)[0]) - set(person.airlines):
                raise ValueError(f"{quoted(cell)} and {quoted(given['code'][0])} are different airlines.")


def _by_content(person: Person, line: str, lookup: Lookup) -> None:
    person.mail = _address(line)
    before, after = ADDRESS.split(line)[::2] if person.mail else (line, "")
    names: list[str] = []
    runs: list[set[str]] = []  # of airlines that stand side by side
    for side, part in enumerate((before, after)):
        runs.append(set())
        for place, cell in enumerate(_loose_cells(part)):
            # Ana and Eva are people, though ANA and EVA are airlines.
            short_name = len(cell) <= 3 and cell.isalpha() and cell.istitle()
            codes, unknown = ([], [cell]) if short_name else _airlines(cell, lookup)
            name_fits = len(names) < 2 and not (names and person.airlines and not person.mail)
            name_fits = name_fits if side == 0 else place == 0 and not names
            if ADMIN.fullmatch(cell):
                person.admin = True
            elif STAFF.fullmatch(cell):
                continue
            elif name_fits and not codes and not CODE.fullmatch(cell):
                names.append(cell)
                runs.append(set())
            else:
                _add(person, codes, unknown)
                runs[-1].update(codes)
    person.name = " ".join(names)
    if len({frozenset(run) for run in runs if run}) > 1:  # A surname, perhaps: Porter is also an airline.
        raise ValueError(
            f"This reads as {' and '.join(person.airlines)}, in different places. "
            "Put the airlines side by side, or add a header row."
        )
    if not person.mail and not names and len(person.airlines) == 1 and len(cells := _loose_cells(line)) == 2:
        person.username = "" if person.unknown or person.admin else cells[0].lower()  # "ual, UAL"
    if not (person.airlines or person.unknown or person.admin) and names and (after.strip() or names[1:]):
        person.unknown.append(names[-1])
        person.name = " ".join(names[:-1])


def _address(text: str) -> str:
    found = [address.strip("'.").lower() for address in ADDRESS.findall(text)]
    if len(found) > 1:
        raise ValueError("This line has several addresses. Put each person on a line of their own.")
    return found.pop() if found else ""


def _loose_cells(text: str) -> list[str]:
    cells = (quoted_cell or cell for quoted_cell, cell in re.findall(r'"([^"]*)"|([^\t,;|:"]+)', text))
    return [tidy for cell in cells if (tidy := " ".join(cell.split()).strip("-– "))]


def _airlines(cell: str, lookup: Lookup) -> tuple[list[str], list[str]]:
    """The codes of the airlines that the cell names, and the parts of it that name none."""
    found = list(_parts(cell, lookup))
    return [code for _, code in found if code], [part for part, code in found if not code]


def _parts(cell: str, lookup: Lookup) -> Iterator[tuple[str, str | None]]:
    if code := lookup(cell):
        yield cell, code
        return
    for part in filter(None, map(str.strip, BETWEEN_AIRLINES.split(cell))):
        words = part.split()
        several_codes = not lookup(part) and all(map(CODE.fullmatch, words))
        yield from ((word, lookup(word)) for word in (words if several_codes else [part]))


def _add(person: Person, codes: list[str], unknown: list[str]) -> None:
    person.airlines = list(dict.fromkeys(person.airlines + codes))
    person.unknown += unknown


def _check(person: Person) -> None:
    if not (person.mail or person.username or person.name):
        raise ValueError("Say who this is: give a mail address or a name.")
    if not (person.name + person.mail + person.username).isprintable():
        raise ValueError("This line holds a control character.")
    if not (person.airlines or person.unknown or person.admin):
        raise ValueError("Give an airline after a comma, or the word “admin”.")
