"""Value one policy, with no cluster."""

from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality.basis import Adjustment
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, value_policies
from lsmodel.valuation.report_ages import report_standing
from lsmodel.valuation.reports import unusable_reports
from lsmodel.valuation.survival import life_curves
from storage.results import record
from storage.results.single import PolicyPrice, PriceByMethod, PriceSummary
from storage.runs.assumptions import assumptions_of, base_tables, input_warnings
from storage.runs.market import Market, market_warnings
from storage.settings import Settings
from tasks.fit.trend import describe_trend, find_trend
from tasks.value.curve import with_flat_equivalent
from tasks.value.doubts import find_doubts
from tasks.value.saved_error import with_saved_error


def price_policy(
    *,
    age: float,
    female: bool,
    smoker: bool = False,
    le_months: float | None = None,
    multiplier: float | None = None,
    le_date: date | None = None,
    face: float,
    annual_premium: float,
    as_of: date,
    settings: Settings,
    compare: bool = False,
    underwriter: str = "",
    **constraints: float | None,
) -> PriceSummary:
    """`age` is the age at `le_date`, or else on the valuation date. `constraints` are named as in `Reports`."""
    stated = {"le_months": le_months, "multiplier": multiplier} | constraints
    opinion = {name: value for name, value in stated.items() if value is not None}
    if not opinion or (le_months is not None and multiplier is not None):
        raise InputError("give either --le-months or --multiplier")
    pool = Pool(
        Policies.of(policy_id=["policy"], life=0, face=face, annual_premium=annual_premium),
        Lives.of(life_id=["life"], female=female, smoker=smoker, age=age, age_date=le_date or "NaT"),
        Reports.of(life=[0], le_date=le_date or "NaT", underwriter=underwriter, **opinion),
    )
    trend = find_trend(settings)
    assumptions = with_saved_error(assumptions_of(settings, as_of, base_tables(settings), trend), pool, settings)
    price = _value(pool, assumptions)
    assumptions = with_flat_equivalent(pool, assumptions)
    standing = report_standing(pool, life_curves(pool, assumptions), assumptions)
    doubts = find_doubts(pool, standing, np.array([price["value"]]), assumptions, settings.mortality)
    warnings = [*doubts.warnings, *_unruled(underwriter, settings), *input_warnings(settings, as_of, pool.lives)]
    warnings += market_warnings(Market.of(assumptions), as_of, settings, None)
    result: PriceSummary = {
        **price,
        "face": face,
        "discount_rate": assumptions.discount_rate,
        "adjustment": assumptions.mortality.adjustment,
        "trend": describe_trend(trend, as_of, own_improvement=assumptions.mortality.improvement is not None),
        "report_age_years": float(standing.age_years[0]),
        "report_survival": float(standing.survival[0]),
        "doubts": doubts.found,
        "warnings": [str(warning) for warning in warnings],
    }
    if compare:
        result["methods"] = [_by_method(pool, assumptions, name) for name in get_args(Adjustment)]
    return result


def _unruled(underwriter: str, settings: Settings) -> list[str]:
    """A warning if there are rules by underwriter, and this report has none of them."""
    ruled = settings.mortality.underwriters
    if not ruled or underwriter.casefold() in map(str.casefold, ruled):
        return []
    return [
        f"no rule of mortality.underwriters applies to this report; for one, give --underwriter {' or '.join(ruled)}"
    ]


def _value(pool: Pool, assumptions: Assumptions) -> PolicyPrice:
    for column, reason in unusable_reports(pool, assumptions).values():
        raise InputError(f"--{column.replace('_', '-')}: {reason}")
    values = {name: column[0] for name, column in value_policies(pool, assumptions).columns().items()}
    return record(PolicyPrice, values, bond_error=values["deterministic_value"] - values["value"])


def _by_method(pool: Pool, assumptions: Assumptions, adjustment: Adjustment) -> PriceByMethod:
    """One row of the comparison. A method that cannot be used has the reason as its `note`, and no figures."""
    figures = ("value", "deterministic_value", "bond_error", "multiplier", "le_months", "mean_le_months")
    try:
        basis = replace(assumptions.mortality, adjustment=adjustment)
        reports = pool.reports if adjustment == "entropy" else _le_alone(pool.reports)
        values = _value(replace(pool, reports=reports), replace(assumptions, mortality=basis))
    except InputError as error:
        return record(PriceByMethod, dict.fromkeys(figures), name=adjustment, note=str(error))
    dropped = any(not np.isnan(getattr(pool.reports, name)[0]) for name in CONSTRAINTS) and adjustment != "entropy"
    note = "fitted to the LE or factor alone, without the other constraints" if dropped else None
    return record(PriceByMethod, {name: values.get(name) for name in figures}, name=adjustment, note=note)


def _le_alone(reports: Reports) -> Reports:
    """With neither an LE nor a factor, the report's mean or else its median stands for the LE."""
    alone = replace(reports, **dict.fromkeys(CONSTRAINTS, np.full(1, np.nan)))
    if not (np.isnan(reports.le_months[0]) and np.isnan(reports.multiplier[0])):
        return alone
    for le_basis, months in (("mean", reports.mean_months), ("median", reports.median_months)):
        if not np.isnan(months[0]):
            return replace(alone, le_months=months, le_basis=np.array([le_basis], object))
    raise InputError("it needs an LE, a factor, a mean or a median")
