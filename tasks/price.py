"""Value one policy, with no cluster."""

from datetime import date
from typing import Any

from lsmodel.errors import InputError
from lsmodel.valuation import Lives, Policies, Pool, Reports, value_policies
from lsmodel.valuation.survival import unusable_reports
from storage.assumptions import assumptions_of, base_tables
from storage.settings import Settings
from tasks.trend import describe_trend, find_trend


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
) -> dict[str, Any]:
    """`age` is the age at `le_date`, or else on the valuation date."""
    if (le_months is None) == (multiplier is None):
        raise InputError("give either --le-months or --multiplier")
    opinion = {"le_months": le_months} if multiplier is None else {"multiplier": multiplier}
    pool = Pool(
        Policies.of(policy_id=["policy"], life=0, face=face, annual_premium=annual_premium),
        Lives.of(life_id=["life"], female=female, smoker=smoker, age=age, age_date=le_date or "NaT"),
        Reports.of(life=[0], le_date=le_date or "NaT", **opinion),
    )
    trend = find_trend(settings)
    assumptions = assumptions_of(settings, as_of, base_tables(settings), trend)
    for column, reason in unusable_reports(pool, assumptions).values():
        raise InputError(f"--{column.replace('_', '-')}: {reason}")
    values = {name: column[0] for name, column in value_policies(pool, assumptions).columns().items()}
    return values | {"face": face, "discount_rate": assumptions.discount_rate, "trend": describe_trend(trend, as_of)}
