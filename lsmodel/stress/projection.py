"""Project a pool under a scenario."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats, group_rows
from lsmodel.offers import adversely_selected
from lsmodel.simulation.drivers import years_of
from lsmodel.stress.money import Struck, stressed_contracts, with_defaults
from lsmodel.stress.reports import with_stressed_les
from lsmodel.stress.scenario import Scenario, Selection
from lsmodel.valuation import Assumptions, LifeCurves, Lives, Pool, Projection, Reports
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
    for shock in scenario.parts():
        pool = _apart_for(pool, stressed, shock)
    struck = _strike(pool, stressed, scenario)
    contracts, pool = stressed_contracts(pool, struck, stressed, months), struck[-1].pool
    curves = _stressed_curves(pool, stressed, struck, years_of(months))
    projection = Projection(curves, contracts, months, stressed.own_spreads(pool.policies), stressed.discount)
    if selecting := [each for each in struck if each.shock.adverse_selection]:
        lives = np.any([each.lives for each in selecting], axis=0)
        projection = _selected(projection, pool, lives, assumptions, selecting[0].shock.selection)
    projection = with_defaults(projection, struck, stressed)
    return projection.floored(stressed.discount) if stressed.floor_at_zero else projection


def _strike(pool: Pool, assumptions: Assumptions, scenario: Scenario) -> list[Struck]:
    """Each part in order of time, on the pool that the one before it left."""
    struck = []
    for shock in sorted(scenario.parts(), key=lambda part: part.start_month(assumptions.as_of)):
        pool, lives, policies = stressed_pool(pool, assumptions, shock)
        struck.append(Struck(shock, pool, lives, policies, shock.start_month(assumptions.as_of)))
    return struck


def _apart_for(pool: Pool, assumptions: Assumptions, shock: Scenario) -> Pool:
    """Lives are copied for every shock before any strikes, so that all the shocks see the same lives."""
    return _set_apart(pool, *_chosen(pool, assumptions, shock))[0] if shock.carrier and shock.moves_deaths else pool


def _chosen(pool: Pool, assumptions: Assumptions, shock: Scenario) -> tuple[Bools, Bools]:
    policies = shock.chosen_policies(pool, assumptions.as_of)
    return shock.chosen_lives(pool, assumptions.as_of) & _insured_by(pool, policies), policies


def stressed_pool(pool: Pool, assumptions: Assumptions, scenario: Scenario) -> tuple[Pool, Bools, Bools]:
    """The tape with one shock's LEs and premiums, and the lives and the policies that it chooses."""
    lives, chosen = _chosen(pool, assumptions, scenario)
    pool, lives = _set_apart(pool, lives, chosen) if scenario.carrier and scenario.moves_deaths else (pool, lives)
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
    bid_on = replace(projection, spread=bidding.own_spreads(pool.policies), discount=bidding.discount)
    selected = adversely_selected(
        bid_on,
        chosen,
        bidding,
        holder=model.holder,
        frailty=model.frailty,
        means=model.means,
        pool=pool,
    )
    return replace(selected, spread=projection.spread, discount=projection.discount)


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


def _stressed_curves(pool: Pool, assumptions: Assumptions, struck: list[Struck], years: int) -> LifeCurves:
    """A shock that starts inside a year acts on that year's force in proportion."""
    today = [each for each in struck if not each.month]
    scale = np.prod([np.where(x.lives, x.shock.table_scale * x.shock.multiplier_scale, 1.0) for x in today], axis=0)
    lives, year = life_curves(pool, assumptions, None if np.all(scale == 1) else scale), np.arange(1, years + 1)
    whole: Floats = np.ones((1, years))
    for each in struck:
        shock, start = each.shock, each.month / 12
        active = np.clip(year - start, 0, 1)
        factor = (1 - shock.extra_improvement) ** np.maximum(year - 1.0 - start, 0)
        if each.month:
            factor *= 1 + (shock.table_scale * shock.multiplier_scale - 1) * active
        struck_part = np.maximum(1 - np.abs(year - start - shock.pandemic_year), 0)
        factor *= struck_part * shock.pandemic_scale + (1 - struck_part)
        if shock.cure_share:
            table_scale = np.prod([np.where(x.lives, x.shock.table_scale, 1.0) for x in today], axis=0)
            excess = _excess_share(lives, _table_curves(pool, assumptions, table_scale), years)
            factor = factor * (1 - shock.cure_share * excess * active * (year >= shock.cure_year))
        if (factor != 1).any():
            whole = whole * np.where(each.lives[:, None], factor, 1.0)
    return lives if (whole == 1).all() else replace(lives, year_factor=whole)


def _table_curves(pool: Pool, assumptions: Assumptions, table_scale: Floats) -> LifeCurves:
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
