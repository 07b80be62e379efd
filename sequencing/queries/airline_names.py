"""Which airline a code or a name means: a stored one, or else a well-known one that would be new."""

import re
import unicodedata
from collections import defaultdict

from sequencing.core.errors import quoted
from sequencing.models import Airline
from sequencing.runway.carriers import CARRIERS, Carrier
from sequencing.runway.flights import airline_code

# "Delta" is as good as "Delta Air Lines".
COMMON_ENDING = re.compile(r"( (air|airlines?|airways|lines|international|aviation))+$")


def _spellings(name: str) -> tuple[str, str]:
    """The name in full and in short, with no case, accents or spaces."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    words = " ".join(re.findall(r"[^\W_]+", letters.casefold()))
    return words.replace(" ", ""), COMMON_ENDING.sub("", words).replace(" ", "")


class AirlineNames:
    def __init__(self) -> None:
        self.stored = dict(Airline.objects.values_list("code", "name"))
        self.new: dict[str, str] = {}  # names by code, of those that were asked for and are not stored
        self._by_code = {code: carrier for carrier in CARRIERS for code in carrier[:2]}
        self._by_name: list[dict[str, list[str | Carrier]]] = [defaultdict(list), defaultdict(list)]
        named: list[tuple[str, str | Carrier]] = [(name, code) for code, name in self.stored.items()]
        for name, airline in named + [(carrier.name, carrier) for carrier in CARRIERS]:
            for table, spelling in zip(self._by_name, _spellings(name), strict=True):
                if spelling:
                    table[spelling].append(airline)

    def find(self, text: str) -> str | None:
        """The airline's code. Raises ValueError if several fit."""
        if (code := airline_code(text)) in self.stored:
            return code
        fits: list[str | Carrier] = [self._by_code[code]] if code in self._by_code else []
        for table, spelling in zip(self._by_name, _spellings(text), strict=True):
            fits = fits or table.get(spelling, [])
        known = [one for fit in fits for one in self._codes(fit) if one in self.stored]
        if len(choices := sorted(set(known)) or [self._codes(fit)[0] for fit in fits]) > 1:
            raise ValueError(f"{quoted(text)} could be {' or '.join(choices)}. Give the code.")
        if known or not fits:
            return known[0] if known else None
        # A new airline keeps the code under which it first came.
        codes = self._codes(fits[0])
        code = next((one for one in codes if one in self.new), code if code in codes else codes[0])
        self.new[code] = self._by_code[code].name
        return code

    def name(self, code: str) -> str:
        return self.stored.get(code) or (self._by_code[code].name if code in self._by_code else "")

    @staticmethod
    def _codes(airline: str | Carrier) -> tuple[str, ...]:
        return (airline,) if isinstance(airline, str) else (airline.icao, airline.iata)
