"""The summary of a book's night."""

from collections.abc import Mapping
from typing import Annotated, NotRequired, TypedDict

from storage.results import Printed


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


class Income(TypedDict):
    """`amount` is the change in value, plus the cash that came in, less the cash that went out. It is also the sum of
    the `sources`. `period_return` is `amount` over `capital_employed`, and is not annualised.
    """

    amount: float
    premiums_paid: float
    claims_collected: float
    purchase_cost: float
    sale_proceeds: float
    sources: list[StepRecord]
    capital_employed: float
    period_return: float | None
    unpriced_trades: int


class MonthAhead(TypedDict):
    """From the valuation date `until` a later one: the premiums due if no one dies, and the cash that is enough for
    them, with the claims that come in, at the reserve's confidence.
    """

    until: str
    premiums_due: float
    cash_needed: float | None


RatioRecord = Annotated[Printed, "lsmodel.book.actual_to_expected:Ratio"]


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


class DeathsInWindow(TypedDict):
    since: str
    actual: float
    expected: float


class ActualToExpected(TypedDict):
    """The ratios, and the `window` that the limit judges, end at `reported_until`. `too_recent` holds the rest."""

    since: str
    confidence: float
    reporting_lag_months: int
    count: RatioRecord
    face: RatioRecord
    this_period: PeriodDeaths
    reported_until: NotRequired[str]
    too_recent: NotRequired[PeriodDeaths]
    window: NotRequired[DeathsInWindow]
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
    income: NotRequired[Income | None]
    actual_to_expected: ActualToExpected
    premium_reserve: float | None
    reserve_confidence: float
    cash_reserve: NotRequired[float | None]
    year_ahead: NotRequired[list[MonthAhead]]
    limits: list[Breach]
    history: str
    warning_count: int
    warnings: list[str]


class NightSummary(BookSummary):
    stages: Mapping[str, object]
    cubes_removed: list[str]
    page: str | None
    stale_files: list[str]
