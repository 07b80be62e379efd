"""From an uploaded file's bytes to text, whatever it was saved in."""

import codecs
import re

from charset_normalizer import from_bytes

from sequencing.core.errors import Refused

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"{\\rtf": "a rich-text document",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac_roman", "cp850", "cp932", "gb18030"]
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
SAVE_AS = "Save the flight list as CSV or XLSX."


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, and a warning if its encoding had to be guessed."""
    for magic, name in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise Refused(f"The file is {name}, not a table that can be read. {SAVE_AS}", "file")
    warning = None
    try:
        text = content.decode(_marked_encoding(content))
    except UnicodeDecodeError:
        encoding = _code_page(content)
        text = content.decode(encoding, "replace")
        warning = f"The file is not valid UTF-8, and was read as {encoding}. Check any accented letters."
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if found := _BINARY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise Refused(f"The file is not text: line {line} holds a control character. {SAVE_AS}", "file")
    if not text.strip():
        raise Refused("The file is empty.", "file")
    return text, warning


def _marked_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by the zero half of each Latin letter.
    for half, encoding in ((content[1:400:2], "utf-16-le"), (content[0:400:2], "utf-16-be")):
        if half and half.count(0) > 0.7 * len(half):
            return encoding
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Western European, unless another reads clearly better: a flight list has too few accents to tell."""
    sample = b"\n".join([line for line in content[:500_000].splitlines() if not line.isascii()][:200])
    as_utf8 = sample.decode(errors="replace")
    if 3 * as_utf8.count("\ufffd") < sum(not char.isascii() for char in as_utf8):
        return "utf-8"  # with a few damaged bytes
    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    plausible = [match for match in matches if match.chaos <= matches[0].chaos + 0.05]
    if not matches or any("cp1252" in match.could_be_from_charset for match in plausible):
        return "cp1252"
    return matches[0].encoding
