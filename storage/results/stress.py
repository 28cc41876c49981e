"""A run's `stress` folder: its files, the groups of its cubes, and its summary."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, NotRequired, TypedDict

import numpy as np
from upath import UPath

from lsmodel.arrays import Floats
from storage.io.cubes import Coordinate, Variable, consolidate, create_group
from storage.results import Printed, SettingValues
from storage.results.experience import LeRisk
from storage.results.layout import month_coordinates, path_coordinate
from storage.results.trends import TrendSpread

STAGE = "stress"
SCENARIOS, PRICES, CONCENTRATION = "scenarios.csv", "prices.csv", "concentration.csv"

_VALUE, _SHORTFALL = "present value of the path's cash flows", "deepest cumulative shortfall of benefits on premiums"
_BY_PATH, _BY_MONTH, _BY_PRICE = ("scenario", "path"), ("scenario", "month"), ("path", "price")
_SCENARIOS = {
    "present_value": Variable(_BY_PATH, "float64", "USD", _VALUE),
    "shortfall": Variable(_BY_PATH, "float64", "USD", _SHORTFALL),
    "premiums": Variable(_BY_MONTH, "float64", "USD", "mean premiums and servicing fees paid"),
    "benefits": Variable(_BY_MONTH, "float64", "USD", "mean benefits received"),
    "in_force": Variable(_BY_MONTH, "float64", "policies", "mean policies in force at the start of the month"),
}
_BASE = {
    "present_value": Variable(("path",), "float64", "USD", _VALUE),
    "shortfall": Variable(("path",), "float64", "USD", _SHORTFALL),
    "irr": Variable(_BY_PRICE, "float64", "1/year", "highest internal rate of return"),
    "irr_count": Variable(_BY_PRICE, "int32", "1", "number of internal rates of return"),
}


def create_stress_cubes(
    store: UPath, *, names: Sequence[str], prices: Floats, as_of: date, months: int, paths: int
) -> None:
    """A chunk of the group `scenarios` is one scenario, and the group `base` is one chunk."""
    path, scenario = path_coordinate(paths), {"scenario": Coordinate(np.array(names, object), "scenario name")}
    create_group(store, "scenarios", _SCENARIOS, scenario | path | month_coordinates(as_of, months), 1)
    create_group(store, "base", _BASE, path | {"price": Coordinate(prices, "price of the pool", "USD")}, paths)
    consolidate(store)


PriceRecord = Annotated[Printed, "lsmodel.stress.returns:PriceOutcome"]


class ScenarioRecord(TypedDict):
    """Dollars. `tail_value` is the quantile at one less the confidence; expected shortfall is a loss from the mean.

    The paired error is that of `mean_change` with the draws shared, and the unpaired one what fresh draws would give.
    """

    name: str
    changes: SettingValues
    discount_rate: float
    value: float
    mean: float
    std: float
    std_error: float
    percentile_10: float
    tail_value: float
    expected_shortfall: float
    value_change: float
    mean_change: float
    paired_std_error: float
    unpaired_std_error: float
    premium_reserve: float
    chance_of_running_out: float | None
    chance_of_missing_hurdle: float
    prices: list[PriceRecord] | None
    assumptions: NotRequired[str]


class TargetPrice(TypedDict):
    mean: float
    percentile_10: float


class Pricing(TypedDict):
    face: float
    price: float
    price_source: str
    purchase_dates: NotRequired[str | None]
    hurdle: float
    at_price: PriceRecord
    target_irr: float
    price_for_target: TargetPrice
    grid: list[PriceRecord]


Duration = Annotated[Printed, "lsmodel.stress.sensitivity:Sensitivity"]


class Sensitivities(TypedDict):
    rate: Duration
    le: Duration


class Shortfalls(TypedDict):
    mean: float
    greatest: float
    quantiles: dict[str, float]


class WaitingTime(TypedDict):
    """Months; None for never."""

    percentile_10: float | None
    median: float | None
    percentile_90: float | None
    chance_of_never: float


class Liquidity(TypedDict):
    confidence: float
    premium_reserve: float
    shortfall: Shortfalls
    cash: float | None
    chance_of_running_out: float | None
    break_even_months: WaitingTime
    self_funding_months: WaitingTime


LimitMet = Annotated[Printed, "lsmodel.stress.sensitivity:BreakingPoint"]


class LimitsMet(TypedDict):
    price: LimitMet
    cash: LimitMet | None
    cost: NotRequired[LimitMet | None]


class VarianceShares(TypedDict):
    deaths: float
    trend: float
    le_error: float
    carriers: NotRequired[float]


class TailPolicy(TypedDict):
    policy_id: str
    face: float
    value: float
    expected_shortfall: float


class Tail(TypedDict):
    confidence: float
    expected_shortfall: float
    largest_contributions: list[TailPolicy]


class LargeGroup(TypedDict):
    name: str
    policies: int
    face: float
    value: float
    expected_shortfall: float
    share_of_face: float
    share_of_value: float
    share_of_expected_shortfall: float


class Concentration(TypedDict):
    count: int
    effective_count: float | None
    largest: list[LargeGroup]


class MeanLes(TypedDict):
    quoted_months: float
    curve_mean_months: float
    simulated_months: float
    gap_months: float


class YearInForce(TypedDict):
    year: int
    mean: float
    percentile_10: float
    percentile_90: float


class StressSummary(TypedDict):
    run: str
    as_of: str
    paths: int
    seed: int
    horizon_years: int | None
    settings: SettingValues
    base: ScenarioRecord
    scenarios: list[ScenarioRecord]
    left_out: list[str]
    capped_les: dict[str, int]
    le_risk: NotRequired[LeRisk]
    pricing: Pricing
    sensitivity: Sensitivities
    liquidity: Liquidity
    reverse_stress: LimitsMet
    variance_split: VarianceShares | None
    trend_risk: NotRequired[list[TrendSpread]]
    tail: Tail
    concentration: dict[str, Concentration]
    life_expectancy: MeanLes | None
    in_force: list[YearInForce]
    warnings: NotRequired[list[str]]
