"""The summary of a book's night."""

from collections.abc import Mapping
from typing import TypedDict


class StepRecord(TypedDict):
    name: str
    label: str
    amount: float


class RollForward(TypedDict):
    opening_date: str | None
    closing_date: str
    opening: float
    steps: list[StepRecord]
    closing: float
    unexplained: float
    most_unexplained_on_a_policy: float


class RatioRecord(TypedDict):
    actual: float
    expected: float
    unreported: float
    ratio: float
    low: float
    high: float


class GroupRatios(TypedDict):
    group: str
    label: str
    count: RatioRecord
    face: RatioRecord


class PeriodDeaths(TypedDict):
    actual: float
    expected: float
    actual_face: float
    expected_face: float


class ActualToExpected(TypedDict):
    since: str
    confidence: float
    reporting_lag_months: int
    count: RatioRecord
    face: RatioRecord
    this_period: PeriodDeaths
    groups: list[GroupRatios]


class Breach(TypedDict):
    """The `message` holds totals for the book only, since it is sent to Prefect."""

    name: str
    limit: float
    found: float
    message: str


class BookSummary(TypedDict):
    run: str
    as_of: str
    policies: int
    lives: int
    face: float
    value: float
    discount_rate: float
    book: str
    roll_forward: RollForward
    actual_to_expected: ActualToExpected
    premium_reserve: float | None
    reserve_confidence: float
    limits: list[Breach]
    history: str
    warning_count: int
    warnings: list[str]


class NightSummary(BookSummary):
    stages: Mapping[str, object]
    cubes_removed: list[str]
