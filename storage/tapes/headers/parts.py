"""Take a header apart: whose it is, which underwriter's, what it is about, and its unit and period."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from storage.io.text import FOOTNOTE_MARKS
from storage.tapes.cells import kinds
from storage.tapes.headers.vocabulary import IDEAS, ORDINALS, UNDERWRITERS

SECOND = "_2"

_UNKNOWN, _FIRM, _ORDINAL = "?", "firm", "ordinal"
_PHRASES = {
    tuple(phrase.split()): (idea, name)
    for idea, name, phrases in (
        *((idea, "", phrases) for idea, phrases in IDEAS.items()),
        *((_FIRM, name, phrases) for name, phrases in UNDERWRITERS.items()),
        *((_ORDINAL, str(number), phrases) for number, phrases in ORDINALS.items()),
    )
    for phrase in phrases.split(", ")
}
_WORDS = {word for phrase in _PHRASES for word in phrase if len(word) > 1}
_LONGEST_PHRASE, _SHORTEST_COMPOUND = max(map(len, _PHRASES)), 5
_LETTERS = "abcdef"
_DATE_FORM = re.compile(r"(?i)\b(d{1,2}|m{1,3}|y{2,4})([-/. ]?)(d{1,2}|m{1,3})\2(d{1,2}|y{2,4})\b")
_REMARK = re.compile(r"(?i)\b(y/n|yes/no|s/ns|if (any|applicable|known))\b|\b50 ?%|['\u2019]s\b")
_THOUSANDS = re.compile(r"(?i)(\bx ?|\u00d7 ?)\$?1,?000\b|\b1,?000'?s\b|(?<!per )\$1,?000\b(?!,)")
_SOME_MONTHS = re.compile(r"(?i)\b(?:next )?(12|6|3)[ -]?(?:months?|mos?|mths?)\b(?! ?\d)")
_PERIOD_OF_MONTHS = {"12": "annual", "6": "semiannual", "3": "quarterly"}
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"\d+(?:st|nd|rd|th)(?![a-z])|\d+|[^\W\d_]+|%")


@dataclass(frozen=True)
class Parts:
    """What a header's words say.

    life: the suffix of the life that it names, or None. The idea "joint" names none, since it may mean the couple.
    ordinal: a number that it does not tie to a life, as in "LE 2"; 0 for none.
    unknown: its other words, as they are written.
    """

    ideas: frozenset[str]
    life: str | None = None
    ordinal: int = 0
    firm: str = ""
    unknown: str = ""
    date_form: str = ""


@lru_cache(8192)
def parts_of(header: str) -> Parts:
    text = _REMARK.sub(" ", unicodedata.normalize("NFKC", re.sub(FOOTNOTE_MARKS, "", header)).replace("_", " "))
    text = re.sub(r"(?i)\b(m/f|male/female)\b", " sex ", text)
    text = _THOUSANDS.sub(" thousands ", text)
    if re.search("(?i)prem|coi|cost|payment", text):
        text = _SOME_MONTHS.sub(lambda found: f" {_PERIOD_OF_MONTHS[found[1]]} ", text)
    form = _DATE_FORM.search(text)
    date_form = re.sub(r"\W", "", form[0].lower()) if form else ""
    if form and date_form in kinds.DATE_ORDERS:
        text = text.replace(form[0], " ")
    text = re.sub(r"(?i)/ ?(?=(month|mo|mth|year|yr|annum|quarter|qtr)\b)", " per ", text)
    text = re.sub(r"(?i)(#|\bno\b\.?) ?(?=\d\b)", " ", text).replace("#", " number ")
    found = _phrases(_tokens(text))
    life, found = _whose(found)
    ordinals, firms = ({name for idea, name in found if idea == kind} for kind in (_ORDINAL, _FIRM))
    unknown = [name for idea, name in found if idea == _UNKNOWN]
    unknown += [*sorted(ordinals)[1:], *sorted(firms)[1:]]
    return Parts(
        ideas=frozenset(idea for idea, _ in found) - {_UNKNOWN, _FIRM, _ORDINAL},
        life=life,
        ordinal=int(min(ordinals, default=0)),
        firm=min(firms, default=""),
        unknown=" ".join(unknown),
        date_form=date_form if date_form in kinds.DATE_ORDERS else "",
    )


def _tokens(text: str) -> list[str]:
    """Words that are run together are parted, by their capitals or else by the vocabulary."""
    tokens = []
    for written in re.findall(r"[^\W_]+|%", text):
        for piece in [written] if _known(written.lower()) else _HUMP.split(written):
            for token in _TOKEN.findall(piece.lower()):
                parted = _parted(token) if len(token) >= _SHORTEST_COMPOUND and not _known(token) else None
                tokens += parted or [_known(token) or (piece if token == piece.lower() else token)]
    return tokens


def _known(word: str) -> str | None:
    """The word as the vocabulary has it, which may be in the singular."""
    return next((each for each in (word, word.removesuffix("s")) if each in _WORDS), None)


@lru_cache(8192)
def _parted(letters: str) -> list[str] | None:
    if word := _known(letters):
        return [word]
    for end in range(len(letters) - 2, 1, -1):
        if letters[:end] in _WORDS and (rest := _parted(letters[end:])):
            return [letters[:end], *rest]
    return None


def _phrases(tokens: list[str]) -> list[tuple[str, str]]:
    """Each phrase's idea and name. The longest phrase is taken first, and a letter can count as a number does."""
    found: list[tuple[str, str]] = []
    lowered, at = [token.lower() for token in tokens], 0
    while at < len(tokens):
        sizes = range(min(_LONGEST_PHRASE, len(tokens) - at), 0, -1)
        size = next((size for size in sizes if tuple(lowered[at : at + size]) in _PHRASES), 1)
        phrase = _PHRASES.get(tuple(lowered[at : at + size]), (_UNKNOWN, tokens[at]))
        if phrase[0] == _UNKNOWN and len(lowered[at]) == 1 and lowered[at] in _LETTERS and found:
            phrase = (_ORDINAL, str(_LETTERS.index(lowered[at]) + 1))
        if phrase[0]:
            found.append(phrase)
        at += size
    return found


def _whose(found: list[tuple[str, str]]) -> tuple[str | None, list[tuple[str, str]]]:
    """The life that the phrases name, and the rest of them. A number beside "insured" is the life's."""
    ideas = [idea for idea, _ in found]
    for idea, life in (("second_life", SECOND), ("first_life", "")):
        if idea in ideas:
            return life, [phrase for phrase in found if phrase[0] != idea]
    for step in (1, -1):
        for at in (at + step for at, idea in enumerate(ideas) if idea == "insured"):
            if 0 <= at < len(found) and found[at] in ((_ORDINAL, "1"), (_ORDINAL, "2")):
                return SECOND if found[at][1] == "2" else "", found[:at] + found[at + 1 :]
    return None, found
