"""The summary of a book's statement: its income and its Level 3 note between two dates."""

from typing import TypedDict

from storage.results.book import Breach, Receivables, Restatement, StepRecord


class Level3(TypedDict):
    """The policies in force. `opening + purchases + premiums - sales - maturities + gains` is `closing`."""

    opening: float
    purchases: float
    premiums: float
    sales: float
    maturities: float
    gains: float
    closing: float


class ReceivablesMoved(TypedDict):
    """The unpaid claims. `opening + maturities - collected + gains` is `closing`."""

    opening: float
    maturities: float
    collected: float
    gains: float
    closing: float


class Gains(TypedDict):
    """The first two add up to the income. The last is its part on the policies in force at the closing date."""

    realised: float
    unrealised: float
    on_policies_held: float


class Input(TypedDict):
    """Over the policies in force. The mean is weighted by face, but for the face's own."""

    name: str
    low: float
    high: float
    mean: float


class Sensitivity(TypedDict):
    """The `value` of the policies in force with one input moved, and its `change`."""

    le_months: float
    discount_rate: float
    value: float
    change: float


class YearOfLe(TypedDict):
    label: str
    policies: int
    value: float
    face: float


class Position(TypedDict):
    """The book on one date. `floored` counts the policies that its run lapsed, as their value was negative."""

    as_of: str
    value: float
    inputs: list[Input]
    sensitivities: list[Sensitivity]
    by_remaining_le: list[YearOfLe]
    floored: int
    receivables: Receivables


class StatementSummary(TypedDict):
    """`income` is the change in value plus `net_cash`, and is the sum of the `sources`, `prior_periods` among them.

    It is also the gains of `level3` and of `receivables`, with the refunds and interest less the fees in `cash`.
    `limits` are those broken on the closing date. `unpriced_trades` are in the cash at their value.
    """

    book: str
    closed_through: str | None
    income: float
    prior_periods: float
    net_cash: float
    cash: dict[str, float]
    cash_is_actual: bool
    unpriced_trades: int
    sources: list[StepRecord]
    level3: Level3
    receivables: ReceivablesMoved
    gains: Gains
    opening: Position
    closing: Position
    restatements: list[Restatement]
    limits: list[Breach]
    files: list[str]
