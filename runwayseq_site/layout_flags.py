"""The flags that put a flight file on an airport's runways. It does not load Django."""

import argparse
from pathlib import Path

from sequencing.core import limits
from sequencing.core.errors import Refused
from sequencing.files.airport import layout_from, read_layout
from sequencing.runway.common_layouts import COMMON_LAYOUTS, USUAL_NAMES
from sequencing.runway.layout import Layout


def _layout(text: str) -> Layout:
    kind, _, names = text.partition(":")
    try:
        if kind in COMMON_LAYOUTS and not Path(text).exists():
            return _common(kind, names)
        with Path(text).open("rb") as stream:
            return read_layout(stream.read(limits.UPLOAD_BYTES + 1))
    except OSError as error:
        advice = f"Give a file, or one of {', '.join(COMMON_LAYOUTS)}"
        raise argparse.ArgumentTypeError(f"{text}: {error.strerror}. {advice}") from None
    except Refused as refusal:
        raise argparse.ArgumentTypeError(f"{text}: {'; '.join(map(str, refusal.faults[:5]))}") from None


def _common(kind: str, typed: str) -> Layout:
    common = COMMON_LAYOUTS[kind]
    names = [name.strip() for name in typed.split(",")] if typed else USUAL_NAMES[: len(common.modes)]
    if len(names) != len(common.modes):
        raise Refused(f"give {len(common.modes)} name{'s' * (len(common.modes) > 1)} after the colon")
    return layout_from(common.layout(*names).to_dict())


def add_layout_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the airport").add_argument
    add(
        "--layout",
        type=_layout,
        metavar="LAYOUT",
        help=f"a layout file, or one of {', '.join(COMMON_LAYOUTS)}; name its runways as in crossing:16,28",
    )
    add("--fixed-arrivals", action="store_true", help="keep landings at their times; take-offs fit between")
