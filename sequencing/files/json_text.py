"""Parsing JSON that anyone may have written."""

import json
import re
from typing import Any

from sequencing.core import limits
from sequencing.core.errors import Refused, quoted

DEEPEST = 20
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_TOO_DEEP = f"The JSON is nested more than {DEEPEST} deep."


def parse_json(text: str) -> Any:
    # Each bracket costs some sixty bytes once parsed, and a problem within the limits needs few.
    if text.count("[") + text.count("{") > 10 * limits.FLIGHTS:
        raise Refused(f"The JSON is too large or too deeply nested: the limit is {limits.FLIGHTS:,} flights.")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Refused(f"Not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}.") from None
    except RecursionError:
        raise Refused(_TOO_DEEP) from None
    except ValueError:
        raise Refused("The JSON holds a number with too many digits.") from None
    _check(data, 0)
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise Refused(f"The JSON gives the field {quoted(name)} twice in one object.")
        fields[name] = value
    return fields


def _check(value: Any, depth: int) -> None:
    if depth > DEEPEST:
        raise Refused(_TOO_DEEP)
    if isinstance(value, str) and _NOT_TEXT.search(value):
        raise Refused(f"{quoted(value)} holds a character that is not text.")
    if isinstance(value, list | dict):
        for inner in value if isinstance(value, list) else (*value, *value.values()):
            if not isinstance(inner, int):
                _check(inner, depth + 1)
