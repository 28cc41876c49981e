"""The figures that are reported for each scenario, and for the base."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation.risk import expected_shortfall, spread
from lsmodel.stress import Scenario, premium_reserve
from lsmodel.stress.returns import PriceOutcome
from storage.results import record
from storage.results.stress import ScenarioRecord
from storage.settings.stress import StressSettings
from tasks.stress.price import Purchase


@dataclass(frozen=True, eq=False)
class Yardstick:
    """The base's value and its present values by path, and all else that a scenario is measured against."""

    value: float
    values: Floats
    purchase: Purchase
    settings: StressSettings


def outcome_of(
    scenario: Scenario,
    yardstick: Yardstick,
    *,
    assumptions: str = "No change.",
    discount_rate: float,
    value: float,
    values: Floats,
    at_hurdle: Floats,
    shortfall: Floats,
    prices: list[PriceOutcome] | None = None,
) -> ScenarioRecord:
    confidence, cash = yardstick.settings.confidence, yardstick.settings.cash
    change, std, root = values - yardstick.values, spread(values), math.sqrt(len(values))
    percentile_10, tail_value = np.quantile(values, [0.1, 1 - confidence]).tolist()
    return record(
        ScenarioRecord,
        name=scenario.name,
        changes=scenario.changes(),
        discount_rate=discount_rate,
        value=value,
        mean=float(values.mean()),
        std=std,
        std_error=std / root,
        percentile_10=percentile_10,
        tail_value=tail_value,
        expected_shortfall=expected_shortfall(values, confidence),
        value_change=value - yardstick.value,
        mean_change=float(change.mean()),
        paired_std_error=spread(change) / root,
        unpaired_std_error=math.hypot(std / root, spread(yardstick.values) / root),
        premium_reserve=premium_reserve(shortfall, confidence),
        chance_of_running_out=None if cash is None else float((shortfall > cash).mean()),
        chance_of_missing_hurdle=float((at_hurdle < yardstick.purchase.price).mean()),
        prices=prices,
        assumptions=assumptions,
    )
