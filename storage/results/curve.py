"""What a valuation's summary says of its yield curve."""

from typing import TypedDict


class CurveTerm(TypedDict):
    """The zero rate, without the spread; and the percentage of value lost if it alone rises by a point."""

    years: float
    rate: float
    duration: float | None


class CurveSummary(TypedDict):
    """There is no `equivalent_rate` if no flat rate gives the value. The terms' durations add up to `duration`."""

    date: str | None
    spread: float
    equivalent_rate: float | None
    duration: float | None
    terms: list[CurveTerm]
