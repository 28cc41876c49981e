"""The stages that open and close a stress test's folder: the empty cubes, then the tables, and last the summary."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.simulation.risk import QUANTILES
from lsmodel.stress import premium_reserve
from lsmodel.stress.returns import PriceOutcome, price_outcomes
from lsmodel.valuation.values import GONE
from storage.io.cubes import write_chunk
from storage.io.files import plain, write_csv
from storage.results.experience import LeRisk
from storage.results.layout import CUBES, POLICIES
from storage.results.stress import (
    CONCENTRATION,
    PRICES,
    SCENARIOS,
    STAGE,
    LimitsMet,
    Liquidity,
    MeanLes,
    Pricing,
    ScenarioRecord,
    StressSummary,
    VarianceShares,
    WaitingTime,
    YearInForce,
    create_stress_cubes,
)
from storage.results.trends import TrendSpread
from storage.settings.doubts import scenario_warnings, setting_warnings
from tasks.cluster import Cluster
from tasks.experience.ranges import PathFigures, RangeRequest, find_le_risk
from tasks.stress.attribution import Contributions
from tasks.stress.base import BasePaths, Central
from tasks.stress.concentration import (
    concentration_table,
    describe_concentration,
    describe_contributions,
    policy_table,
)
from tasks.stress.outcomes import Yardstick, outcome_of
from tasks.stress.request import BASE, StressRequest, capped_les


@dataclass(frozen=True, eq=False)
class BaseStudy:
    """All that is found about the unstressed pool."""

    central: Central
    paths: BasePaths
    contributions: Contributions
    variance_split: VarianceShares | None
    reverse: LimitsMet
    le_risk: LeRisk
    trend_risk: list[TrendSpread]

    def yardstick(self, request: StressRequest) -> Yardstick:
        return Yardstick(self.central.value, self.paths.value, self.central.purchase, request.settings.stress)


def study_le_risk(request: StressRequest, central: Central, paths: BasePaths, cluster: Cluster) -> LeRisk:
    ranges = RangeRequest(
        run=request.run,
        pool=request.pool,
        assumptions=request.assumptions,
        settings=request.settings,
        own=PathFigures(paths.value, paths.at_hurdle, paths.shortfall),
        price=central.purchase.price,
        hurdle=request.hurdle,
        confidence=request.settings.stress.confidence,
    )
    return find_le_risk(ranges, cluster)


def lay_out_stress(request: StressRequest, base: BaseStudy) -> UPath:
    """Drop any earlier results, write the base's cube, and give the store."""
    run, paths, names = request.run, base.paths, [scenario.name for scenario in request.scenarios]
    store, prices = run.begin_stage(STAGE) / CUBES, base.central.purchase.prices
    create_stress_cubes(store, names=names, prices=prices, as_of=run.as_of, months=run.months, paths=len(paths))
    returns = {"irr": paths.irr, "irr_count": paths.irr_count}
    write_chunk(store, "base", 0, {"present_value": paths.value, "shortfall": paths.shortfall, **returns})
    return store


def finish_stress(request: StressRequest, base: BaseStudy, outcomes: list[ScenarioRecord]) -> StressSummary:
    folder, central, paths, stress = request.run.path / STAGE, base.central, base.paths, request.settings.stress
    purchase, by_path = central.purchase, {"values": paths.value, "at_hurdle": paths.at_hurdle}
    grid = price_outcomes(purchase.prices, paths.returns, face=purchase.face, **by_path)
    unstressed = outcome_of(
        BASE,
        base.yardstick(request),
        discount_rate=request.assumptions.discount_rate,
        value=central.value,
        values=paths.value,
        at_hurdle=paths.at_hurdle,
        shortfall=paths.shortfall,
    )
    policies = policy_table(request.pool, central, base.contributions)
    concentration = concentration_table(policies[central.values.status == "in force"])
    write_csv(folder / POLICIES, policies)
    write_csv(folder / CONCENTRATION, concentration)
    write_csv(folder / SCENARIOS, pd.DataFrame(outcomes).drop(columns=["changes", "prices"]))
    grids = [("", plain(grid)), *((outcome["name"], outcome["prices"] or []) for outcome in outcomes)]
    write_csv(folder / PRICES, pd.DataFrame({"scenario": name, **row} for name, rows in grids for row in rows))
    summary: StressSummary = {
        "run": str(request.run.path),
        "as_of": str(request.run.as_of),
        "paths": len(paths),
        "seed": request.settings.simulation.seed,
        "horizon_years": request.assumptions.horizon_years,
        "settings": stress.model_dump(mode="json"),
        "base": unstressed,
        "scenarios": outcomes,
        "left_out": request.left_out,
        "capped_les": capped_les(request.pool, request.assumptions, request.scenarios),
        "le_risk": base.le_risk,
        "pricing": _pricing(request, base, grid),
        "sensitivity": {"rate": plain(central.to_rate), "le": plain(central.to_le)},
        "liquidity": _liquidity(request, paths, unstressed),
        "reverse_stress": base.reverse,
        "variance_split": base.variance_split,
        "trend_risk": base.trend_risk,
        "tail": {
            "confidence": stress.confidence,
            "expected_shortfall": unstressed["expected_shortfall"],
            "largest_contributions": describe_contributions(policies),
        },
        "concentration": describe_concentration(concentration),
        "life_expectancy": _life_expectancy(base),
        "in_force": _in_force(paths),
        "warnings": list(map(str, [*setting_warnings(request.settings, STAGE), *scenario_warnings(request.scenarios)])),
    }
    return request.run.finish_stage(STAGE, summary)


def _pricing(request: StressRequest, base: BaseStudy, grid: list[PriceOutcome]) -> Pricing:
    purchase, at_target = base.central.purchase, base.paths.at_target
    return {
        "face": purchase.face,
        "price": purchase.price,
        "price_source": purchase.source,
        "purchase_dates": purchase.dates,
        "hurdle": request.hurdle,
        "at_price": next(plain(row) for row in grid if row.price == purchase.price),
        "target_irr": request.target_irr,
        "price_for_target": {"mean": at_target.mean(), "percentile_10": np.quantile(at_target, 0.1)},
        "grid": [plain(row) for row in grid],
    }


def _liquidity(request: StressRequest, paths: BasePaths, unstressed: ScenarioRecord) -> Liquidity:
    quantiles = {str(level): premium_reserve(paths.shortfall, level) for level in QUANTILES}
    return {
        "confidence": request.settings.stress.confidence,
        "premium_reserve": unstressed["premium_reserve"],
        "shortfall": {"mean": paths.shortfall.mean(), "greatest": paths.shortfall.max(), "quantiles": quantiles},
        "cash": request.settings.stress.cash,
        "chance_of_running_out": unstressed["chance_of_running_out"],
        "break_even_months": _waiting_time(paths.break_even_month),
        "self_funding_months": _waiting_time(paths.self_funding_month),
    }


def _waiting_time(months: Floats) -> WaitingTime:
    low, median, high = np.quantile(months, (0.1, 0.5, 0.9), method="inverted_cdf")
    return {"percentile_10": low, "median": median, "percentile_90": high, "chance_of_never": np.isinf(months).mean()}


def _life_expectancy(base: BaseStudy) -> MeanLes | None:
    """Plain means over the policies on living lives."""
    values = base.central.values
    living = ~np.isin(values.status, (*GONE, "receivable"))
    if not living.any():
        return None
    by_policy = (values.le_months, values.mean_le_months, base.contributions.simulated_le_months)
    quoted, curve, simulated = (math.fsum(months[living]) / living.sum() for months in by_policy)
    return {
        "quoted_months": quoted,
        "curve_mean_months": curve,
        "simulated_months": simulated,
        "gap_months": simulated - quoted,
    }


def _in_force(paths: BasePaths) -> list[YearInForce]:
    """At the start of each year, up to the first in which no path has a policy left."""
    counts = paths.in_force[:, : np.count_nonzero(paths.in_force.any(axis=0)) + 1]
    columns = zip(counts.mean(axis=0), *np.quantile(counts, (0.1, 0.9), axis=0), strict=True)
    return [
        {"year": year, "mean": mean, "percentile_10": low, "percentile_90": high}
        for year, (mean, low, high) in enumerate(columns, start=1)
    ]
