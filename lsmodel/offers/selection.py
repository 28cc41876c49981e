"""A pool on the frailty of those who would have sold to a buyer who bid the fair price."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, group_rows
from lsmodel.mortality import Curves
from lsmodel.offers.cases import Means, held_contracts, monthly_terms
from lsmodel.offers.frailty import Frailty
from lsmodel.offers.market import Market
from lsmodel.offers.sellers import LEAST_ACCEPTANCE
from lsmodel.offers.utility import Holder
from lsmodel.valuation import Assumptions, LifeCurves, Pool, Projection
from lsmodel.valuation.pool import NO_LIFE

_BLOCK = 500
_BLEND_STEPS = 12
_LEAST_SURVIVAL, _LEAST_FACTOR = 1e-200, 1e-6


def adversely_selected(
    projection: Projection,
    chosen: Bools,
    assumptions: Assumptions,
    *,
    holder: Holder = Holder(),  # noqa: B008 (these are frozen)
    frailty: Frailty = Frailty(),  # noqa: B008
    means: Means = Means(),  # noqa: B008
    pool: Pool | None = None,
) -> Projection:
    """Give each policy on a `chosen` life the survival of the holders who would accept its value as their price.

    The force is scaled year by year, so every life keeps its draws. Who would sell depends on the policy, so a life
    with several gets a copy for each, after the projection's own lives; a shard then agrees with the whole pool. A
    policy on two living lives is left as it is, as is one that nobody would sell; and one that everybody would,
    unless a given mean frailty makes their price differ from the table's.
    With the projection's own `pool`, the holders are those of its bid sheet: with the tape's wealth and surrender
    values, and with no servicing fee or horizon.
    """
    contracts = projection.contracts
    single = (contracts.life != NO_LIFE) & (contracts.life_2 == NO_LIFE) & (contracts.end_month > 0)
    rows, terms = np.flatnonzero(single & chosen[contracts.life]), monthly_terms(projection)
    own = contracts if pool is None else held_contracts(pool, assumptions, projection.months)
    held = monthly_terms(replace(projection, contracts=own))
    target = np.full((len(rows), projection.months), np.nan)
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        policies = None if pool is None else pool.policies.take(block)
        cases = means.cases(held.take(block), terms.take(block), holder, policies)
        market = Market(cases, assumptions.discount_rate, holder, frailty)
        selective = market.response(market.fair_price[:, None])[0] < 1 - LEAST_ACCEPTANCE
        selective |= frailty.mean is not None
        target[start : start + _BLOCK] = np.where(selective, market.sellers_survival(market.fair_price), np.nan)
    moved = ~np.isnan(target[:, 0])
    if not moved.any():
        return projection
    apart = _on_own_lives(projection, rows[moved])
    return replace(apart, lives=_following(apart.lives, apart.contracts.life[rows[moved]], target[moved]))


def _on_own_lives(projection: Projection, rows: Ints) -> Projection:
    """Move each of `rows` that shares its life with another policy to a copy of that life."""
    lives, contracts = projection.lives, projection.contracts
    insured = np.concatenate([contracts.life, contracts.life_2])
    sharing = rows[np.bincount(insured[insured != NO_LIFE], minlength=len(lives))[contracts.life[rows]] > 1]
    copied, life = contracts.life[sharing], contracts.life.copy()
    life[sharing] = len(lives) + np.arange(len(sharing))
    curves, owner = group_rows(lives.life, copied)
    by_curve = {name: np.append(x := getattr(lives, name), x[curves]) for name in ("weight", "multiplier", "le_basis")}
    kept = np.append(np.arange(len(lives)), copied)
    with_copies = replace(
        lives,
        curves=Curves.concatenate([lives.curves, lives.curves.take(curves)]),
        life=np.append(lives.life, len(lives) + owner),
        key=lives.key[kept],
        female=lives.female[kept],
        age=lives.age[kept],
        year_factor=lives.year_factor[kept] if lives.year_factor.size else lives.year_factor,
        error_row=np.append(lives.error_row, lives.error_row[curves]) if lives.error_row.size else lives.error_row,
        **by_curve,
    )
    return replace(projection, lives=with_copies, contracts=replace(contracts, life=life))


def _following(lives: LifeCurves, rows: Ints, survival: Floats) -> LifeCurves:
    """Scale the force of `rows` to give `survival` at each year's end. One step is exact for a life with one curve."""
    wanted, known = _yearly_hazard(survival), lives.year_factor
    years = wanted.shape[1]
    factor = np.ones((len(lives), max(years, known.shape[1])))
    factor[: len(known), : known.shape[1]] = known
    blended = (np.bincount(lives.life, minlength=len(lives))[rows] > 1) | (lives.averaged is not None)
    for _ in range(_BLEND_STEPS):
        found = _yearly_hazard(replace(lives, year_factor=factor).survival(survival.shape[1] - 1)[rows])
        readable = (found > 0) & (wanted > 0)
        factor[rows, :years] *= np.maximum(np.divide(wanted, found, np.ones_like(found), where=readable), _LEAST_FACTOR)
        rows, wanted, blended = rows[blended], wanted[blended], blended[blended]
        if not len(rows):
            break
    return replace(lives, year_factor=factor)


def _yearly_hazard(survival: Floats) -> Floats:
    """The hazard in each year from monthly survival, leaving out the month in which the table ends."""
    hazard = -np.log(np.where(survival > _LEAST_SURVIVAL, survival, np.nan))
    return np.add.reduceat(np.nan_to_num(np.diff(hazard)), np.arange(0, hazard.shape[1] - 1, 12), axis=1)
