"""What the words of a title, a header or a file's name say of the numbers under them."""

import re
from dataclasses import dataclass, fields
from pathlib import PurePosixPath
from typing import Self, TypeVar

_Name = TypeVar("_Name")

_SEXES = {
    "male": r"\b(males?|men|hommes?|hombres|m(ns|sm))\b|\b(sex|gender) ?[:=,] ?m\b(?! ?[/,&] ?f)",
    "female": r"\b(females?|women|femmes?|mujeres|f(ns|sm))\b|\b(sex|gender) ?[:=,] ?f\b(?! ?[/,&] ?m)",
}
_MIXED_SEXES = r"unisex|\bblend|both sexes|\b\d\d ?% ?(fe)?male"
_NON_SMOKER = r"\bnon[ -]?(smok\w+|tobacco)|\b[mf]?ns\b"
_SMOKER = r"\b(smokers?|tobacco|[mf]?sm)\b(?![ -]distinct)"
_AGE_BASES = {"anb": r"\banb\b|\bage nearest|nearest birthday", "alb": r"\balb\b|\bage last|last birthday"}
_BASIS_WORDS = r"\b(a[nl]b|(nearest|last)( birthday)?)\b"
_QUANTITIES = {
    "probability": r"probabilit|\bprobs?\b|(chance|risk) of d(eath|ying)|\b(n|1|5|10)?q ?\(?x\b",
    "central-rate": r"central (death |mortality )?rate|\bn?m ?\(?x\b|force of mortality|death rates \(period",
}
_SPAN = r"\b({0})[ -]year (death )?(probab|chance)|d(ying|eath) (with)?in (the next )?({0}) year|\b({0})q ?\(?x"
_SPANS = {1: _SPAN.format("one|1|a|single"), 5: _SPAN.format("five|5"), 10: _SPAN.format("ten|10")}
_PER = re.compile(r"(?:\bper|[x\u00d7*/]) ?(10{0,2}[,. ]?000)\b|\b(1,?000) ?[x\u00d7*]? ?q")
_PER_IN_WORDS = {1000: r"per (thousand|mille)|\u2030", 100: r"\((in )?(%|per ?cent)\)|\bin (%|per ?cent)|per 100\b"}

# A table of death rates may be "projected with Scale AA", or be of lives who draw a disability pension.
_NEVER_MORTALITY = (
    r"remarriage|(adjustment|selection|factoring out) factors|plus waiver|monthly (mortality |death )?rates"
)
_CAUSES = r"(cancer|neoplasms?|cardiovascular|circulatory|heart disease|stroke|respiratory|suicide)"
_SELDOM_MORTALITY = (
    r"\b(lapses?|surrenders?|withdrawals?|persistency|incidence|accidental death|fertility)\b"
    r"|improvement (scale|rate|factor)s?|projection scale|mortality improvement|\bscale (aa|bb|g2|mp)\b"
    r"|critical illness(?! (lives|claimants))|\b(?<!-)(retirement|turnover|termination|morbidity|disablement|coi) rates"
    rf"|cause[- ]specific|\b{_CAUSES} (deaths?|mortality)\b|\b(deaths?|mortality) (from|due to) {_CAUSES}"
)
_ONLY_MENTIONED = r"\b(projected|with|without|before|after|no|excluding|including|using)\b"
_MORTALITY_TYPES = r"mortality|\bcso\b|life table|group life"


@dataclass(frozen=True)
class Label:
    """Each field is None where the words do not say, or say two things.

    `per` is 1000 for rates per 1,000, and `years` is the length of time that a probability covers.
    """

    sex: str | None = None
    smoker: bool | None = None
    age_basis: str | None = None
    quantity: str | None = None
    per: int | None = None
    years: int | None = None

    @classmethod
    def of(cls, *texts: str) -> Self:
        """The label that some texts give. Where they differ, the earlier text is believed."""
        label = cls()
        for text in map(_words, texts):
            sex = None if re.search(_MIXED_SEXES, text) else _only(_SEXES, text)
            label |= cls(sex, _smoker(text), _only(_AGE_BASES, text), _only(_QUANTITIES, text))
            label |= cls(per=_per(text), years=_only(_SPANS, re.sub("annual|yearly", "one-year", text)))
        return label

    def __or__(self, other: Self) -> Self:
        """What this label says, and for the rest what the other does."""
        pairs = {x.name: (getattr(self, x.name), getattr(other, x.name)) for x in fields(self)}
        return type(self)(**{name: theirs if own is None else own for name, (own, theirs) in pairs.items()})

    @property
    def lives(self) -> str:
        """Whom the label names, in words."""
        habit = {None: "lives", True: "smokers", False: "non-smokers"}[self.smoker]
        return f"{self.sex} {habit}" if self.sex else habit


def sex_in_name(path: str) -> str | None:
    """The sex in a file's name, such as `DeathProbsE_F_Hist.csv` or `EWMaleData.csv`."""
    stem = _words(PurePosixPath(path).stem)
    # An m that stands first or alone is as likely to be the central rate.
    letters = {"male": r"\w m \w|\w{4} m$|^mltper", "female": r"\bf\b|^fltper"}
    return _only(_SEXES, stem) or _only(letters, stem.replace("-", " "))


def other_subject(title: str, content_type: str = "") -> str | None:
    """What a table says that it holds, if that is not the yearly mortality from all causes."""
    if content_type and (
        re.search(_SELDOM_MORTALITY, kind := _words(content_type)) or not re.search(_MORTALITY_TYPES, kind)
    ):
        return f"its content type is {content_type!r}"
    text = _words(title)
    found = re.search(_NEVER_MORTALITY, text)
    if not found and not content_type and not re.search(_ONLY_MENTIONED, text):
        found = re.search(_SELDOM_MORTALITY, text)
    return f"its title speaks of {found[0]}" if found else None


def without_labels(header: str) -> str:
    """A column's header less its class of lives, its age basis and its unit."""
    text = _PER.sub(lambda unit: " q" if unit[2] else " ", _words(header))
    return re.sub("|".join([*_SEXES.values(), _NON_SMOKER, _SMOKER, _BASIS_WORDS, *_PER_IN_WORDS.values()]), " ", text)


def _words(text: str) -> str:
    return " ".join(re.sub(r"_|(?<=[A-Za-z])(?=[A-Z][a-z]{2})", " ", text).lower().split())


def _only(patterns: dict[_Name, str], text: str) -> _Name | None:
    named = [name for name, pattern in patterns.items() if re.search(pattern, text)]
    return named[0] if len(named) == 1 else None


def _smoker(text: str) -> bool | None:
    others, abstainers = re.subn(_NON_SMOKER, "", text)
    smokers = bool(re.search(_SMOKER, others))
    return None if smokers == bool(abstainers) else smokers


def _per(text: str) -> int | None:
    if found := _PER.search(text):
        return int(re.sub(r"\D", "", found[1] or found[2]))
    return next((per for per, pattern in _PER_IN_WORDS.items() if re.search(pattern, text)), None)
