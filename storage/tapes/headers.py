"""Tell what each header means: its field, its unit, and whether it is the second life's."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

from storage.settings.tape import FileSettings
from storage.tapes import kinds
from storage.tapes.dates import looks_like_a_date
from storage.tapes.layouts import MONTH_COLUMNS, PREMIUMS, SECOND, Field, Layout

CHOSEN, OWN_NAME = -1, 0
"""The ranks of a header that the settings name and of one that is the field's name. Aliases follow."""

_BRACKETS = r"[(\[]([^)\]]*)[)\]]"
_MARKERS = {
    "": r"(?<![\d])1(?![\ds])|\b(first|1st|primary)",
    SECOND: r"(?<![\d])2(?![\dn])|\b(second(?!ary)|secondary(?= *insured)|2nd)",
}
_WORD = re.compile(r"[^\W\d_]{2}")
_LONGEST_HEADER = 100


@dataclass(frozen=True)
class Heading:
    position: int
    header: str
    field: Field
    unit: str
    rank: int


@lru_cache(4096)
def spelling(header: str) -> str:
    """A header with no regard to letter case, spacing or punctuation."""
    return _words(header).replace(" ", "")


def _words(header: str) -> str:
    text = unicodedata.normalize("NFKC", header).casefold().replace("#", " number ")
    text = re.sub(r"\bus\$|[\W_](?<!%)", " ", text)
    return re.sub(r"\b(usd|dollars|in)\b", " ", text)


class Headers:
    """Reads the headers of one layout, with the user's own names for them."""

    def __init__(self, layout: Layout, settings: FileSettings) -> None:
        self.layout, fields = layout, {field.name: field for field in layout.fields}
        self._chosen = {spelling(header): fields[name] for name, header in settings.columns.items() if name in fields}
        self._verbatim, self._ignored = set(settings.columns.values()) - {""}, set(map(spelling, settings.ignore))

    def headings(self, row: list[str]) -> list[Heading]:
        worded = (at for at, text in enumerate(row) if _WORD.search(text) or text in self._verbatim)
        found = (self._heading(at, row[at]) for at in worded if len(row[at]) < _LONGEST_HEADER)
        return [heading for heading in found if heading]

    def month_columns(self, row: list[str]) -> list[int]:
        """The positions of a wide schedule's dates."""
        if self.layout is not PREMIUMS:
            return []
        return [at for at, text in enumerate(row) if looks_like_a_date(text) and not self.is_ignored(text)]

    def names(self, row: list[str]) -> set[str]:
        names = {heading.field.name for heading in self.headings(row)}
        wide = "policy_id" in names and not {"date", "amount"} <= names and self.month_columns(row)
        return {"policy_id", MONTH_COLUMNS} if wide else names

    def score(self, row: list[str]) -> int:
        """How much a row looks like the header. One that has all that is needed beats any title that has not."""
        names = self.names(row)
        return len(names) + 100 * self.fits(row) if names else 0

    def fits(self, row: list[str]) -> bool:
        names = self.names(row)
        return all(names.intersection(group) for group in self.layout.needed)

    def is_ignored(self, header: str) -> bool:
        return spelling(header) in self._ignored

    def resembles(self, header: str) -> Field | None:
        """The field of which an unread header may be a misspelling, or may name an unknown unit."""
        names = _names(self.layout)
        bare = spelling(re.sub(_BRACKETS, "", header[:_LONGEST_HEADER]))
        near = difflib.get_close_matches(bare, names, n=1, cutoff=0.88)
        return names[near[0]][0] if near and not self.is_ignored(header) else None

    def _heading(self, position: int, header: str) -> Heading | None:
        if self.is_ignored(header):
            return None
        if field := self._chosen.get(spelling(header)):
            units = [unit for unit in map(spelling, re.findall(_BRACKETS, header)) if unit in _units(field.kind)]
            return Heading(position, header, field, units[0] if units else "", CHOSEN)
        meaning = _meaning(self.layout, header)
        return Heading(position, header, *meaning) if meaning else None


@cache
def _names(layout: Layout) -> dict[str, tuple[Field, int]]:
    return {
        spelling(name): (field, rank)
        for field in layout.fields
        if not field.name.endswith(SECOND)
        for rank, name in enumerate([field.name, *field.aliases.split(", ")])
        if name
    }


def _units(kind: kinds.Kind) -> tuple[str, ...]:
    if isinstance(kind, kinds.Number):
        return tuple(kind.units)
    return tuple(kinds.DATE_ORDERS) if isinstance(kind, kinds.Day) else ()


@lru_cache(4096)
def _meaning(layout: Layout, header: str) -> tuple[Field, str, int] | None:
    names, fields = _names(layout), {field.name: field for field in layout.fields}
    for text, remark_dropped in ((header, False), (re.sub(_BRACKETS, "", header), True)):
        for stem, suffix in _lives(_words(text)):
            for name, unit in _splits(stem, names):
                field, rank = names[name]
                fits = unit in ("", *_units(field.kind)) and not (remark_dropped and _units(field.kind))
                if fits and (suffix is None or field.name + SECOND in fields):
                    return fields[field.name + (suffix or "")], unit, rank
    return None


def _lives(words: str) -> Iterator[tuple[str, str | None]]:
    """The header as it is, then without each way of saying which life it is about."""
    yield words.replace(" ", ""), None
    for suffix, marker in _MARKERS.items():
        for pattern in (marker, rf"(insured|life) *({marker})|({marker}) *(insured|life)"):
            stem, found = re.subn(pattern, "", words, count=1)
            if found:
                yield stem.replace(" ", ""), suffix


def _splits(stem: str, names: dict[str, tuple[Field, int]]) -> Iterator[tuple[str, str]]:
    """Each way to read `stem` as a name and then a unit, or as a period and then a name."""
    yield from ((stem[:end], stem[end:]) for end in range(len(stem), 0, -1) if stem[:end] in names)
    yield from ((stem[len(x) :], x) for x in kinds.PERIODS if stem.startswith(x) and stem[len(x) :] in names)
