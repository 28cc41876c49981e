"""Read the label of a premium's time: a day or a month, a quarter, a year, or the nth month or year."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from storage.tapes.cells.dates import looks_like_a_date

_FOOTNOTE = r"[*\u2020\u2021\u00b9\u00b2\u00b3]+|[(\[](\d|[a-z]|est\.?|actual)[)\]]$"
_DRESS = (
    r"\b(premiums?|prems?|payments?|amounts?|due|projected|planned|scheduled|optimi[sz]ed|estimated|forecast|schedule"
    r"|monthly|quarterly|annual|yearly|by|for|in|usd|us|calendar)\b|[$():]"
)
_THOUSANDS, _MILLIONS = r"(?<![\d,])'?000'?s?\b|\bthousands\b|\$k\b", r"\bmillions\b|\$mm?\b"
_YEAR, _GAP = r"'?(?P<year>(19|20|21)\d\d|\d\d)", r"[-/ ]*"
_PART = r"(?P<size>q|qtr|quarter|h)"
_DIVISIONS = (
    re.compile(rf"{_PART} ?(?P<part>[1-4]){_GAP}{_YEAR}"),
    re.compile(rf"(?P<part>[1-4])(st|nd|rd|th)? ?{_PART}{_GAP}{_YEAR}"),
    re.compile(rf"{_YEAR}{_GAP}{_PART} ?(?P<part>[1-4])"),
)
_WHOLE_YEAR = re.compile(r"(cy|year|yr)? ?(?P<year>(19|20|21)\d\d)(\.0| ?[aefp])?")
_COUNTED = re.compile(
    r"(?P<size>policy ?year|policy ?yr|py|year|yr|y|month|mth|mo|m|quarter|qtr)[ .]*(?P<number>\d{1,3})"
)
_FISCAL = re.compile(r"(?i)(?<![a-z])(?:fye?|fiscal(?: year| yr)?)[ _'-]*(?:(?:20)?\d\d ?[-/] ?)?(?:20)?(\d\d)(?!\d)")
_MONTHS = {"m": 1, "q": 3, "h": 6, "y": 12, "p": 12}


@dataclass(frozen=True)
class Period:
    """A payment on the date `start`, or a period of some `months` from it.

    number: of a period that is only counted, from 1. It has no `start`.
    of_policy: the count is from the policy's issue.
    scale: what the label says that its amounts are multiplied by.
    times: how many payments of its amount the period has, if its label says that the amount is a month's or so.
    fiscal: it is of a fiscal year, and is dated as if that ended in December.
    """

    start: str = ""
    months: int = 0
    number: int = 0
    of_policy: bool = False
    scale: float = 1.0
    times: float = 1.0
    fiscal: bool = False


@lru_cache(8192)
def period_of(label: str) -> Period | None:
    if not any(map(str.isdigit, label)):
        return None
    if (plain := _FISCAL.sub(r" 20\1", label)) != label:
        return replace(period, fiscal=True) if (period := period_of(plain.strip())) and period.months else None
    if looks_like_a_date(label) and not _WHOLE_YEAR.fullmatch(label):
        return Period(label)
    text = re.sub(_FOOTNOTE, "", label.lower().replace("_", " ").strip())
    scale = 1e3 if re.search(_THOUSANDS, text) else 1e6 if re.search(_MILLIONS, text) else 1.0
    rate = re.search("monthly|quarterly", text)
    text = re.sub(
        rf"{_THOUSANDS}|{_MILLIONS}|{_DRESS}", " ", re.sub(r"(?<=premium)(?=[^\Ws])|(?<=\d)(?=prem)", " ", text)
    )
    text = " ".join(text.split()).strip(" -,/")

    def times(months: int) -> float:
        return max(months / _MONTHS[rate[0][0]], 1) if rate else 1

    if found := _WHOLE_YEAR.fullmatch(re.sub(r"^cy ?'?(?=\d\d$)", "20", text)):
        return Period(f"{found['year']}-01-01", 12, scale=scale, times=times(12))
    if found := next(filter(None, (pattern.fullmatch(text) for pattern in _DIVISIONS)), None):
        months = _MONTHS[found["size"][0]]
        start = f"{found['year'].rjust(4, '_').replace('__', '20')}-{months * (int(found['part']) - 1) + 1:02}-01"
        return Period(start, months, scale=scale, times=times(months))
    if (found := _COUNTED.fullmatch(text)) and int(found["number"]):
        months, of_policy = _MONTHS[found["size"][0]], found["size"][0] == "p"
        return Period("", months, int(found["number"]), of_policy, scale, times(months))
    return Period(text, scale=scale) if looks_like_a_date(text) else None
