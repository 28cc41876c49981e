"""What tapes and mortality files share as text: encodings, separators, and how numbers and headers are written."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_FORM = r"(\d*{mark}\d+|(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?)(e[-+]?\d+)?"
NUMBER_FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}
"""By decimal mark, the pattern of a number in lower case. The other mark may part its thousands."""
FOOTNOTE_MARKS = "[\u00b9\u00b2\u00b3\u2070\u2074-\u2079\u2020\u2021]+"
Rows = list[list[str]]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_HEAD_BYTES = 1 << 20


def stated_encoding(data: bytes, encoding: str | None = None) -> str | None:
    """The encoding that a byte-order mark, the user or the pattern of zero bytes gives, in that order."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    unmarked = ("utf-16-be" if even > odd else "utf-16-le") if abs(even - odd) > len(data[:400]) / 4 else None
    return marked or encoding or unmarked


def as_utf8(data: bytes, encoding: str | None = None, *, errors: str = "strict") -> tuple[bytes, str] | None:
    """The text in UTF-8 and the encoding that it had, or None if it is not text.

    With no stated encoding it is UTF-8, or else Windows-1252. `errors` applies to the last that is tried.
    """
    known = stated_encoding(data, encoding)
    for name, handling in [(known, errors)] if known else [("utf-8", "strict"), ("cp1252", errors)]:
        try:
            is_plain = name == "utf-8" and data.isascii()
            text = data if is_plain else data.decode(name, handling).removeprefix("\ufeff").encode()
        except UnicodeError:
            continue
        return None if b"\0" in text else (text, name)
    return None


def find_separator(text: bytes, merit: Callable[[str, Rows], tuple[int, ...]], *, rows: int) -> tuple[str, Rows]:
    """The separator of greatest `merit`, which judges it by the first `rows` as it splits them; and those rows."""
    heads = {separator: _head(text, separator, rows) for separator in SEPARATORS}
    return max(heads.items(), key=lambda split: merit(*split))


def _head(text: bytes, separator: str, count: int) -> Rows:
    lines = io.StringIO(text[:_HEAD_BYTES].decode(errors="ignore"), newline="")
    rows: Rows = []
    try:
        rows.extend(itertools.islice(csv.reader(lines, delimiter=separator), count))
    except csv.Error:
        return rows
    return rows


def plain_name(cell: str) -> str:
    """A column's name without case, spaces or punctuation: `q(x)` is `qx`."""
    return re.sub(r"[^a-z0-9]", "", cell.lower())
