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
    the `sources`. `period_return` is `amount` over `capital_employed`, and is not annualised. `other_cash` is
    refunds and interest less fees.
    """

    amount: float
    premiums_paid: float
    claims_collected: float
    purchase_cost: float
    sale_proceeds: float
    other_cash: NotRequired[float]
    prior_periods: NotRequired[float]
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


class AgedClaims(TypedDict):
    """The unpaid claims of one age: their number, the `amount` claimed, their `value`, and its `doubtful` part."""

    label: str
    claims: int
    amount: float
    value: float
    doubtful: float


class Receivables(TypedDict):
    """The allowance for deaths that are `unreported` is no part of any value, and is None unless it is asked for."""

    value: float
    doubtful: float
    by_age: list[AgedClaims]
    unreported: float | None


class CashFault(TypedDict):
    name: str
    policy_ids: list[str]
    amount: float


class Banked(TypedDict):
    """The book's cash is its file's after `since`, and is judged against the model after `reconciled_from`."""

    since: str
    reconciled_from: str
    faults: list[CashFault]


class Close(TypedDict):
    as_of: str
    closed_on: str
    value: float


class Signed(TypedDict):
    """A run's value, and the income up to it `since` the close before, or else the book's first date."""

    value: float
    income: float | None
    since: str | None


class Restatement(TypedDict):
    """`old_run` is a folder among the book's runs. There is no `after` if the command was cut short."""

    as_of: str
    restated_on: str
    reason: str
    old_run: str
    before: Signed
    after: Signed | None


class Closings(TypedDict):
    closes: list[Close]
    restatements: list[Restatement]


class CloseSummary(Signed):
    book: str
    as_of: str
    closed_through: str
    limits: list[Breach]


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
    receivables: NotRequired[Receivables]
    cash: NotRequired[Banked | None]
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
    later_dates: list[str]
    restatement: Restatement | None
