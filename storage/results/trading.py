"""What `buy` and `sell` give. Every figure of risk is from paths that the choice did not see."""

from typing import TypedDict

SHEETS = {"buy": "bids.csv", "sell": "sales.csv"}
POOL = "pool"


class PoolFigures(TypedDict):
    """The loss is against the held pool's value, and counts the cash of the trade."""

    policies: int
    lives: int
    face: float
    value: float
    tail_loss: float
    tail_loss_std_error: float
    premium_reserve: float


class LimitUse(TypedDict):
    """`subject` is the group that sets the figure after the trade."""

    setting: str
    unit: str
    level: float
    before: float | None
    after: float | None
    subject: str


class FrontierPoint(TypedDict):
    risk_weight: float
    chosen: list[str]
    price: float
    gain: float
    shrunk_gain: float | None
    tail_loss: float
    gap: float | None


class LeftOut(TypedDict):
    reason: str
    policies: int


class TradeSummary(TypedDict):
    """`value` is that of the `chosen` policies. `pool_files` has each file of the pool that results, by its role."""

    run: str
    as_of: str
    candidates: int
    chosen: list[str]
    value: float
    gap: float | None
    gap_is_proved: bool
    timed_out: bool
    risk_weight: float
    confidence: float
    paths: int
    has_le_risk: bool
    before: PoolFigures
    after: PoolFigures
    limits: list[LimitUse]
    frontier: list[FrontierPoint]
    left_out: list[LeftOut]
    warnings: list[str]
    sheet: str
    pool_files: dict[str, str]


class BuySummary(TradeSummary):
    """`shrinkage` is the share of an unusual bargain that is put down to noise."""

    held: str | None
    budget: float
    cost: float
    gain: float
    shrunk_gain: float | None
    shrinkage: float | None


class SellSummary(TradeSummary):
    target: float
    proceeds: float
    premiums_saved: float
    loss: float
    haircut: float | None
