from typing import IO, Any

from rest_framework.parsers import JSONParser

from sequencing.core.errors import Refused
from sequencing.files.json_text import parse_json


class BoundedJSONParser(JSONParser):
    """Refuses by name what is too deep or too large, and text that a database cannot hold."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return parse_json(stream.read().decode("utf-8-sig"))
        except UnicodeDecodeError:
            raise Refused("The body is not UTF-8.") from None
