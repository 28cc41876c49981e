"""A run's `tranche` folder: the variables of its cubes, and its summary."""

from typing import Literal, NotRequired, TypedDict

from storage.io.cubes import Variable
from storage.results import SettingValues

STAGE = "tranche"
_BY_TRANCHE, _BY_PATH = ("path", "tranche", "month"), ("path", "month")
PAYMENTS = {
    "interest": Variable(_BY_TRANCHE, "cents", "USD", "interest paid", "tight"),
    "principal": Variable(_BY_TRANCHE, "cents", "USD", "principal paid, and all that the equity is paid", "tight"),
}
ACCOUNTS = {
    "benefits": Variable(_BY_PATH, "cents", "USD", "benefits collected", "repetitive"),
    "reserve_income": Variable(_BY_PATH, "cents", "USD", "interest earned on the reserve"),
    "facility_drawn": Variable(_BY_PATH, "cents", "USD", "drawn on the facility", "repetitive"),
    "premiums": Variable(_BY_PATH, "cents", "USD", "premiums and servicing fees paid"),
    "fees": Variable(_BY_PATH, "cents", "USD", "the deal's fees paid"),
    "facility_paid": Variable(_BY_PATH, "cents", "USD", "paid to the facility, with interest", "repetitive"),
    "reserve": Variable(_BY_PATH, "cents", "USD", "the reserve at the end of the month"),
    "facility_balance": Variable(
        _BY_PATH, "cents", "USD", "owed to the facility at the end of the month", "repetitive"
    ),
    "kept": Variable(_BY_PATH, "float64", "1", "share of the pool that has not lapsed for want of cash", "repetitive"),
}


TrancheRecord = TypedDict(
    "TrancheRecord",
    {
        "name": str,
        "size": float,
        "expected_loss": float | None,
        "expected_loss_std_error": float | None,
        "loss_probability": float | None,
        "loss_probability_std_error": float | None,
        "default_probability": float | None,
        "default_probability_std_error": float | None,
        "value": float | None,
        "value_std_error": float | None,
        "average_life_years": float | None,
        "average_life_years_std_error": float | None,
        "yield": float | None,
        "yield_std_error": float | None,
    },
)


class FundRecord(TypedDict):
    """The last two are means over the paths on which policies lapse."""

    lapse_probability: float
    lapse_probability_std_error: float
    lapse_probability_before_repayment: float
    lapse_probability_before_repayment_std_error: float
    benefits_lost: float
    benefits_lost_std_error: float
    fees: float
    fees_std_error: float
    facility_draw_probability: float
    facility_draw_probability_std_error: float
    facility_loss_probability: float
    facility_loss_probability_std_error: float
    lapse_month: NotRequired[float | None]
    equity_paid_before_lapse: NotRequired[float | None]


class DealLosses(TypedDict):
    tranches: list[TrancheRecord]
    fund: FundRecord


class DealCase(DealLosses):
    group: str
    discount_rate: float


class StressedDeal(DealCase):
    name: str
    changes: SettingValues
    assumptions: NotRequired[str]


class NoteTerms(TypedDict):
    name: str
    size: float
    coupon: float
    maturity_months: int
    seniority: int
    accrues: bool
    margin: NotRequired[float | None]
    floor: NotRequired[float]


class DealRecord(TypedDict):
    notes: list[NoteTerms]
    equity: dict[str, float]
    fees: dict[str, float]
    reserve: dict[str, float]
    facility: dict[str, float | None]


class SeniorRisk(TypedDict):
    expected_loss: float | None
    expected_loss_std_error: float | None
    default_probability: float | None
    default_probability_std_error: float | None


class Sizing(SeniorRisk):
    """The largest senior note, on the run's own paths and in each other case. `stresses` are in the deal's order."""

    note: str
    target_loss: float | None
    target_default: float | None
    size: float
    share_of_value: float | None
    limited_by: NotRequired[str]
    with_le_risk: NotRequired[SeniorRisk]
    without_le_risk: NotRequired[SeniorRisk]
    stresses: NotRequired[list[SeniorRisk]]


class SaleRecord(TypedDict):
    value: float
    retained: float
    payoff: float
    information_cost: float
    value_std_error: NotRequired[float]
    retained_std_error: NotRequired[float]
    payoff_std_error: NotRequired[float]
    information_cost_std_error: NotRequired[float]


class BestDesign(TypedDict):
    """With no `senior_size`, selling whole is best."""

    worst_value: float
    senior_size: float | None
    best: SaleRecord
    whole: SaleRecord
    gain: float


class SoldSubPool(BestDesign):
    name: str
    policies: int
    applies: Literal[True]


class UnsoldSubPool(TypedDict):
    name: str
    policies: int
    applies: Literal[False]
    reason: str


class SubPoolSales(TypedDict):
    by: str
    bias_correlation: float
    sell: str | None
    payoff_together: float
    payoff_together_std_error: float
    payoff_apart: float
    payoff_apart_std_error: float
    gain: float
    gain_std_error: float
    parts: list[SoldSubPool | UnsoldSubPool]


class KnownBias(TypedDict):
    le_scale: float
    value: float
    best_value: float
    whole_retained: float
    best_retained: float


class Retention(BestDesign):
    applies: Literal[True]
    le_bias: list[float]
    sponsor_discount_factor: float
    paths: int
    worst_value_std_error: float
    senior_size_std_error: float | None
    gain_std_error: float
    negative_value_probability: float
    by_bias: list[KnownBias]
    sub_pools: SubPoolSales


class NoRetention(TypedDict):
    applies: Literal[False]
    reason: str
    le_bias: NotRequired[list[float]]
    sponsor_discount_factor: NotRequired[float]
    paths: NotRequired[int]


class TrancheSummary(DealCase):
    """Its own `tranches` are those `with_le_risk` if the run `has_le_risk`, and otherwise those without."""

    run: str
    as_of: str
    paths: int
    pool_value: float
    deal_file: str | None
    deal: DealRecord
    cubes: str | None
    stresses: list[StressedDeal]
    sizing: Sizing
    retention: Retention | NoRetention
    note: str
    has_le_risk: NotRequired[bool]
    le_error: NotRequired[float]
    with_le_risk: NotRequired[DealLosses]
    without_le_risk: NotRequired[DealLosses]
    unseen_chance: NotRequired[float]
    rates_from_tape: NotRequired[bool]
    warnings: NotRequired[list[str]]


class NoDeal(TypedDict):
    """What the stage gives among others, where the pool is too poor for the standard deal."""

    tranches: list[TrancheRecord]
    skipped: str
