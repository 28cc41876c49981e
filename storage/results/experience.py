"""The summary of a study of deaths, and what a valuation says of the error that it assumes."""

from typing import TypedDict


class Factor(TypedDict):
    """The true force of mortality over the quoted one: its mean, and the ends of its 90% range."""

    factor: float
    low: float
    high: float


class UnderwriterFactor(Factor):
    name: str
    deaths: float
    expected: float


class DurationFactor(Factor):
    """In the year that starts so many `years` after a report."""

    years: int
    deaths: float
    expected: float


class Learnt(TypedDict):
    """What was learnt from the deaths up to `until`. `credibility` is the weight of the data against the prior."""

    until: str
    deaths: float
    expected: float
    pool: Factor
    credibility: float
    note: str
    underwriters: list[UnderwriterFactor]
    durations: list[DurationFactor]
