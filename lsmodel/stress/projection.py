"""Project a pool under a scenario."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats, group_rows
from lsmodel.offers import adversely_selected
from lsmodel.simulation.drivers import years_of
from lsmodel.stress.reports import with_stressed_les
from lsmodel.stress.scenario import Scenario, Selection
from lsmodel.valuation import Assumptions, LifeCurves, Lives, Pool, Projection, Reports
from lsmodel.valuation.carrier_terms import exposed
from lsmodel.valuation.contracts import contracts_of
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.projection import projection_months
from lsmodel.valuation.survival import life_curves


def stressed_projection(
    pool: Pool, assumptions: Assumptions, scenario: Scenario, months: int | None = None
) -> Projection:
    """Project a pool, or a shard of one on the whole pool's `months`. Lives keep their draws.

    Discount the result at `scenario.assumptions(assumptions).discount`. Its lives are the pool's, followed by
    copies of any whose policies a carrier filter, or adverse selection, puts on different curves.
    """
    stressed, months = scenario.assumptions(assumptions), months or projection_months(pool, assumptions)
    pool, lives, policies = stressed_pool(pool, stressed, scenario)
    contracts = contracts_of(pool, stressed, months - stressed.claim_delay)
    curves = _stressed_curves(pool, stressed, scenario, lives, years_of(months))
    projection = Projection(curves, contracts, months, stressed.own_spreads(pool.policies), stressed.discount)
    if scenario.adverse_selection:
        projection = _selected(projection, pool, lives, assumptions, scenario.selection)
    paid = np.where(policies, scenario.recovery_rate, 1.0)
    contracts = exposed(projection.contracts.with_claims_scaled(paid), pool, stressed, projection.lives, months)
    projection = replace(projection, contracts=contracts)
    return projection.floored(stressed.discount) if stressed.floor_at_zero else projection


def stressed_pool(pool: Pool, assumptions: Assumptions, scenario: Scenario) -> tuple[Pool, Bools, Bools]:
    """The tape with the scenario's LEs and premiums, and the lives and the policies that the scenario chooses."""
    chosen = scenario.chosen_policies(pool, assumptions.as_of)
    lives = scenario.chosen_lives(pool, assumptions.as_of) & _insured_by(pool, chosen)
    pool, lives = _set_apart(pool, lives, chosen) if scenario.carrier and _moves_deaths(scenario) else (pool, lives)
    pool, solved = scenario.rate_rise.applied(pool, chosen) if scenario.rate_rise else (pool, np.zeros_like(chosen))
    scale = np.where(chosen, scenario.premium_scale, 1.0) * np.where(chosen & ~solved, scenario.coi_scale, 1.0)
    policies = replace(pool.policies, annual_premium=pool.policies.annual_premium * scale)
    schedule = replace(pool.schedule, amount=pool.schedule.amount * scale[pool.schedule.policy])
    edited = replace(pool, policies=policies, schedule=schedule)
    return with_stressed_les(edited, assumptions, scenario, lives), lives, chosen


def _selected(
    projection: Projection, pool: Pool, chosen: Bools, assumptions: Assumptions, model: Selection
) -> Projection:
    """Who sold was settled before any default, and a scenario's discount rate has no bearing on it."""
    bidding = assumptions if model.hurdle is None else assumptions.at_flat_rate(model.hurdle)
    return adversely_selected(
        projection,
        chosen,
        bidding,
        holder=model.holder,
        frailty=model.frailty,
        means=model.means,
        pool=pool,
    )


def _moves_deaths(scenario: Scenario) -> bool:
    return bool(scenario.changes().keys() - scenario.filters().keys() - {"premium_scale", "coi_scale", "recovery_rate"})


def _insured_by(pool: Pool, policies: Bools) -> Bools:
    insured = np.concatenate([pool.policies.life[policies], pool.policies.life_2[policies]])
    return np.bincount(insured[insured != NO_LIFE], minlength=len(pool.lives)) > 0


def _set_apart(pool: Pool, lives: Bools, chosen: Bools) -> tuple[Pool, Bools]:
    """Put a chosen life's other policies on an unstressed copy of it, as they would be in a shard of their own."""
    copied, policies, count = np.flatnonzero(lives & _insured_by(pool, ~chosen)), pool.policies, len(pool.lives)
    row = np.append(np.arange(count), NO_LIFE)
    row[copied] = count + np.arange(len(copied))
    life, life_2 = (np.where(chosen, own, row[own]) for own in (policies.life, policies.life_2))
    reports, owner = group_rows(pool.reports.life, copied)
    apart = replace(
        pool,
        policies=replace(policies, life=life, life_2=life_2),
        lives=Lives.concatenate([pool.lives, pool.lives.take(copied)]),
        reports=Reports.concatenate([pool.reports, replace(pool.reports.take(reports), life=count + owner)]),
    )
    return apart, np.pad(lives, (0, len(copied)))


def _stressed_curves(pool: Pool, assumptions: Assumptions, scenario: Scenario, chosen: Bools, years: int) -> LifeCurves:
    scale = scenario.table_scale * scenario.multiplier_scale
    lives = life_curves(pool, assumptions, None if scale == 1 else np.where(chosen, scale, 1.0))
    year = np.arange(1, years + 1)
    factor = (1 - scenario.extra_improvement) ** (year - 1.0)
    factor[year == scenario.pandemic_year] *= scenario.pandemic_scale
    if scenario.cure_share:
        excess = _excess_share(lives, _table_curves(pool, assumptions, scenario.table_scale), years)
        factor = factor * (1 - scenario.cure_share * excess * (year >= scenario.cure_year))
    return lives if (factor == 1).all() else replace(lives, year_factor=np.where(chosen[:, None], factor, 1.0))


def _table_curves(pool: Pool, assumptions: Assumptions, table_scale: float) -> LifeCurves:
    """The same lives with no impairment: each report's table at a multiplier of one."""
    kept = {name: getattr(pool.reports, name) for name in ("life", "le_date", "underwriter", "weight")}
    basis = assumptions.mortality.unimpaired()
    healthy = replace(pool, reports=Reports.of(**kept, multiplier=1.0))
    return life_curves(
        healthy, replace(assumptions, mortality=basis, experience=None), np.full(len(pool.lives), table_scale)
    )


def _excess_share(lives: LifeCurves, table: LifeCurves, years: int) -> Floats:
    """The share of each year's hazard that is above the table's, (life, year).

    A year whose hazard cannot be read off the curve, as its last cannot, takes the share of the year before.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        own, healthy = (-np.diff(np.log(curves.central().survival(12 * years)[:, ::12])) for curves in (lives, table))
        known = np.isfinite(own) & np.isfinite(healthy) & (own > 0)
        share = np.where(known, np.maximum(1 - healthy / own, 0), 0)
    return np.take_along_axis(share, np.maximum.accumulate(known * np.arange(years), axis=1), axis=1)
