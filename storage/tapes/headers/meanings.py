"""Tell what one header means: by a name that the field is known by, or else by its parts."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from storage.io.text import FOOTNOTE_MARKS
from storage.tapes.cells import kinds
from storage.tapes.headers.layouts import LIFE_FIELDS, REPORT_FIELDS, Field, Layout
from storage.tapes.headers.parts import SECOND, Parts, parts_of

CHOSEN, OWN_NAME, COMPOSED = -1, 0, 1000
"""The ranks of a header that the settings name, of a field's own name, and of one understood by its parts.

A field's aliases rank between the last two.
"""

_BRACKETS = r"[(\[]([^)\]]*)[)\]]"
_MARKERS = {
    "": r"(?<![\d])1(?![\ds])|\b(first|1st|primary)",
    SECOND: r"(?<![\d])2(?![\dn])|\b(second(?!ary)|secondary(?= *insured)|2nd)",
}
_TIME_UNITS = {"months": "months", "month": "months", "m": "months", "years": "years", "year": "years"}
_SCALES = {"thousands": "thousands", "millions": "millions", "m": "millions", "mm": "millions"}
_PERIODS = {name: name for name in ("monthly", "quarterly", "semiannual", "annual")}
_PERIODS |= {"month": "monthly", "quarter": "quarterly", "year": "annual"}
_UNITS = (_PERIODS, _SCALES, _TIME_UNITS, {"percent": "%"}, {"anb": "anb", "alb": "alb"})


@dataclass(frozen=True)
class Meaning:
    """`field` has no suffix, even if the column is the second life's. The rest is as in `Parts`.

    known_firm: the underwriter is one of the vocabulary's, and not just a word that it lacks.
    counts_firms: the header speaks of an underwriter, so its number is that of one.
    """

    field: Field
    unit: str
    rank: int
    life: str | None = None
    joint: bool = False
    ordinal: int = 0
    firm: str = ""
    known_firm: bool = False
    counts_firms: bool = False


@lru_cache(4096)
def spelling(header: str) -> str:
    """A header with no regard to letter case, spacing or punctuation."""
    return _words(header).replace(" ", "")


def meaning_of(layout: Layout, header: str) -> Meaning | None:
    """The likeliest of a header's meanings."""
    return next(iter(meanings_of(layout, header)), None)


@lru_cache(8192)
def meanings_of(layout: Layout, header: str) -> tuple[Meaning, ...]:
    """A known name has one meaning, but parts can leave several, as "Provider LE" does, for the cells to settle.

    A remark in brackets is dropped only if nothing else will do.
    """
    named, composed = _by_name(layout, header), tuple(_by_parts(layout, parts_of(header)))
    if named:
        ordinal = next((x.ordinal for x in composed if x.field is named.field), 0)
        return (replace(named, life=None, ordinal=ordinal) if ordinal else named,)
    parts, unremarked = parts_of(header), _by_name(layout, re.sub(_BRACKETS, "", header))
    whose = parts.life or "joint" in parts.ideas or (composed and (parts.ordinal or parts.firm))
    return (unremarked,) if unremarked and not _units(unremarked.field.kind) and not whose else composed


def unit_of(field: Field, header: str) -> str:
    """The unit and period that a header names, whatever else it says."""
    parts, written = parts_of(header), map(spelling, re.findall(_BRACKETS, header))
    return _unit(field.kind, parts)[0] or next((unit for unit in written if unit in _units(field.kind)), "")


def misspelt(layout: Layout, header: str) -> Field | None:
    """The field of which an unread header may be a misspelling, or may name an unknown unit."""
    names = _names(layout)
    near = difflib.get_close_matches(spelling(re.sub(_BRACKETS, "", header)), names, n=1, cutoff=0.88)
    return names[near[0]][0] if near else None


def mentioned(layout: Layout, header: str) -> Field | None:
    """The field that an unread header speaks of, among other words. The fullest mention is taken."""
    ideas = parts_of(header).ideas
    found = [(len(needed), field) for field, needed, _ in _shapes(layout) if needed and needed <= ideas]
    return max(found, key=lambda each: each[0])[1] if found else None


def _by_parts(layout: Layout, parts: Parts) -> Iterator[Meaning]:
    """The fields whose shapes use up all the header's ideas. Only a report's header may have an unknown word."""
    for field, needed, allowed in _shapes(layout):
        personal, reported = field.name in LIFE_FIELDS, field.name in REPORT_FIELDS
        whose = parts.life is not None or parts.ordinal or "joint" in parts.ideas
        if (whose and not personal) or ((parts.firm or parts.unknown) and not reported):
            continue
        if field.name in ("le_date", "underwriter") and not _is_of_a_report(layout, parts):
            continue
        unit, used = _unit(field.kind, parts)
        spare = {"insured", "joint"} if personal else {"policy"}
        fits = needed <= parts.ideas <= needed | allowed | used | spare
        # With no word for what it is, only an underwriter's name can make a column an LE.
        if fits and (needed or (parts.firm and not parts.unknown)) and not (parts.firm and parts.unknown):
            whom = (parts.life, "joint" in parts.ideas, parts.ordinal, parts.firm or parts.unknown)
            counts_firms = bool(parts.ordinal and parts.ideas & {"underwriter", "source"})
            meaning = Meaning(field, unit, COMPOSED, *whom, known_firm=bool(parts.firm), counts_firms=counts_firms)
            yield _in_unit(layout, meaning)


def _is_of_a_report(layout: Layout, parts: Parts) -> bool:
    """On a tape, a date or a provider is a report's only if its header speaks of a report or of whose it is."""
    of_report = parts.ideas & {"le", "report", "underwriter", "medical"} or parts.firm or parts.ordinal
    return bool(of_report or (parts.unknown and parts.ideas & {"date", "effective"})) or not layout.has("face")


def _in_unit(layout: Layout, meaning: Meaning) -> Meaning:
    """An LE in months and one in years are fields of their own."""
    if meaning.field.name == "le" and meaning.unit:
        return replace(meaning, field=layout.field(f"le_{meaning.unit}"), unit="")
    return meaning


def _unit(kind: kinds.Kind, parts: Parts) -> tuple[str, set[str]]:
    """The unit that a column of this kind has by the header's parts, and the ideas that say so."""
    if isinstance(kind, kinds.Day):
        return parts.date_form, set()
    units, used = [], set[str]()
    for table in _UNITS:
        said = {idea for idea in parts.ideas - used if table.get(idea) in _units(kind)}
        if len({table[idea] for idea in said}) == 1:
            units.append(table[min(said)])
            used |= said
    unit = " ".join(units)
    return (unit, used) if unit in _units(kind) else ("", set())


@cache
def _shapes(layout: Layout) -> list[tuple[Field, frozenset[str], frozenset[str]]]:
    """Each field's shapes, as the ideas that a header needs and those that it may add. Its names are shapes too."""
    fields, shapes = [field for field in layout.fields if not field.name.endswith(SECOND)], []
    for field in fields:
        given, _, allowed = field.shapes.partition(" + ")
        shapes += [
            (field, frozenset(needed.split()) - {"-"}, frozenset(allowed.split()))
            for needed in given.split(", ")
            if needed
        ]
    for field in (field for field in fields if not field.shapes):
        names = (parts_of(name) for name in (field.name, *field.aliases.split(", ")))
        shapes += [(field, x.ideas, frozenset()) for x in names if x == Parts(x.ideas) and x.ideas]
    return shapes


def _by_name(layout: Layout, header: str) -> Meaning | None:
    names = _names(layout)
    for stem, life in _lives(_words(header)):
        for name, unit in _splits(stem, names):
            field, rank = names[name]
            if unit in ("", *_units(field.kind)) and (life is None or layout.has(field.name + SECOND)):
                return Meaning(field, unit, rank, life)
    return None


def _words(header: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub(FOOTNOTE_MARKS, "", header)).casefold().replace("#", " number ")
    text = re.sub(r"\bus\$|[\W_](?<!%)", " ", text)
    return re.sub(r"\b(usd|dollars|in)\b", " ", text)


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
