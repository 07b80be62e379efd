"""Which airline a code or a name means: a stored one, or else a well-known one that would be new."""

import re
import unicodedata
from collections import defaultdict

from sequencing.core.errors import quoted
from sequencing.models import Airline
from sequencing.runway.airline_names import NAMES
from sequencing.runway.airlines import OTHER_CODE
from sequencing.runway.flights import airline_code

# "Delta" is as good as "Delta Air Lines".
COMMON_ENDING = re.compile(r"( (air|airlines?|airways|lines|international|aviation))+$")


def _spellings(name: str) -> tuple[str, str]:
    """The name in full and in short, with no case, accents or spaces."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    words = " ".join(re.findall(r"[^\W_]+", letters.casefold()))
    return words.replace(" ", ""), COMMON_ENDING.sub("", words).replace(" ", "")


class AirlineLookup:
    def __init__(self) -> None:
        self.stored = dict(Airline.objects.values_list("code", "name"))
        self._new: set[str] = set()
        self._by_name: list[dict[str, set[str]]] = [defaultdict(set), defaultdict(set)]
        for code, name in [*self.stored.items(), *NAMES.items()]:
            for table, spelling in zip(self._by_name, _spellings(name), strict=True):
                if spelling:
                    table[spelling].add(code)

    def find(self, text: str) -> str | None:
        """The airline's code. Raises ValueError if several fit."""
        if (code := airline_code(text)) in self.stored:
            return code
        fits = {code} if code in OTHER_CODE or code in NAMES else set()
        for table, spelling in zip(self._by_name, _spellings(text), strict=True):
            fits = fits or table.get(spelling, set())
        either_code = fits | {OTHER_CODE[fit] for fit in fits if fit in OTHER_CODE}
        # A new airline keeps the code under which it first came.
        choices = sorted(either_code & self.stored.keys() or either_code & self._new or fits)
        if len(choices) > 1:
            raise ValueError(f"{quoted(text)} could be {' or '.join(choices)}. Give the code.")
        self._new.update(choices)
        return choices[0] if choices else None


def usual_name(code: str) -> str:
    return NAMES.get(code) or NAMES.get(OTHER_CODE.get(code, ""), "")
