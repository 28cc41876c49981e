"""A pool's expected value given each path's drivers: its value with the luck of individual deaths taken out.

A policy's value is linear in its survival, `sum w(m) S(m)`. Survival is a signed sum of terms, each the product of one
or two curves: a term for each report, and for a second-to-die policy one more for each pair, as in `S1 + S2 - S1 S2`.
A term's force is constant for months on end, so a month costs one multiplication, and only a change of force an `exp`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import exp, inlined, kernel
from lsmodel.arrays import Floats, Ints, group_rows
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import Drivers, GroupShocks
from lsmodel.simulation.drivers import error_places
from lsmodel.valuation import Projection, discount_factors
from lsmodel.valuation.discount import Rate
from lsmodel.valuation.survival import CurveArrays, fill_curve_hazard
from lsmodel.valuation.terms import ContractArrays, fill_claims, fill_premiums

_TICKS_A_DOLLAR = 10_000
_TILE = 512
_NO_CURVE = -1
_NEGLIGIBLE_SURVIVAL = 1e-9
_SAME_FORCE = 1e-9


@dataclass(frozen=True, eq=False)
class SystematicValues:
    """By path, in whole hundredths of a cent, so that a total does not depend on the order of policies or of shards."""

    ticks: Ints

    def __add__(self, other: "SystematicValues") -> "SystematicValues":
        return SystematicValues(self.ticks + other.ticks)

    def dollars(self) -> Floats:
        return self.ticks / _TICKS_A_DOLLAR


def systematic_values(
    projection: Projection, drivers: Drivers, discount_rate: Rate, shocks: GroupShocks | None = None
) -> SystematicValues:
    """What `simulate` would give as the present value on average, were each path's deaths drawn again and again."""
    lives, contracts = projection.lives, projection.at_pool_rate(discount_rate)
    paths, years = drivers.surprise.shape
    shocks = shocks or GroupShocks(np.ones((1, 1, 1)), np.zeros(len(lives), np.int64))
    scale = np.broadcast_to(shocks.factor * drivers.le_factor[:, None], (len(shocks.factor), paths, years))
    cohort = (shocks.group * 2 + lives.female) * AGES + np.clip(lives.age, 0, AGES - 1)
    discount = discount_factors(discount_rate, projection.months + contracts.claim_delay)
    terms, curves, cover = _terms(projection, cohort, drivers), lives.kernel_arguments(), contracts.arrays()
    (loading, surprises), tiles = drivers.indices(), []
    for at in range(0, paths, _TILE):
        by_path = (surprises, scale, drivers.error)
        surprise, scaled, error = (x[..., at : at + _TILE, :].swapaxes(-1, -2).copy() for x in by_path)
        tiles.append(_add_terms(terms, curves, cover, discount, _Shocks(loading, surprise, scaled, error)))
    in_ticks = contracts.with_claims_scaled(np.full(len(contracts), float(_TICKS_A_DOLLAR)))
    return SystematicValues(np.concatenate(tiles) + np.rint(in_ticks.receivables(discount)).astype(np.int64).sum())


class _Products(NamedTuple):
    """By term: its `policy`, its two curves and its signed `weight`.

    By curve: its `life`, and its `error_row` and `error_year`. By life: its `cohort`.
    """

    policy: Ints
    curve: Ints
    partner: Ints
    weight: Floats
    life: Ints
    cohort: Ints
    error_row: Ints
    error_year: Ints


class _Shocks(NamedTuple):
    """The trend's `loading`, (index, female, age), and a tile's factors.

    surprise: (index, year, path). scale: (group, year, path). error: (row, year since the report, path).
    """

    loading: Floats
    surprise: Floats
    scale: Floats
    error: Floats


def _terms(projection: Projection, cohort: Ints, drivers: Drivers) -> _Products:
    """In order of the first curve's cohort."""
    lives, contracts = projection.lives, projection.contracts
    first, of_first = group_rows(lives.life, contracts.life)
    second, of_second = group_rows(lives.life, contracts.life_2)
    partner, pair = group_rows(lives.life, contracts.life_2[of_first])
    curve, alone = np.concatenate([first, second, first[pair]]), len(first) + len(second)
    error_row, error_year = error_places(lives, drivers)
    order = np.lexsort((error_year[curve], error_row[curve], cohort[lives.life[curve]]))
    return _Products(
        policy=np.concatenate([of_first, of_second, of_first[pair]])[order],
        curve=curve[order],
        partner=np.append(np.full(alone, _NO_CURVE), partner)[order],
        weight=(lives.weight[curve] * np.append(np.ones(alone), -lives.weight[partner]))[order],
        life=lives.life,
        cohort=cohort,
        error_row=error_row,
        error_year=error_year,
    )


@kernel
def _fill_factors(cohort: int, loading: Floats, surprise: Floats, scale: Floats, factor: Floats) -> None:
    group, sex, age = cohort // (2 * AGES), cohort // AGES % 2, cohort % AGES
    for year in range(len(factor)):
        scaled, row = scale[group, year], factor[year]
        row[:] = 0.0
        for index in range(len(loading)):
            b, shock = loading[index, sex, min(age + year, AGES - 1)], surprise[index, year]
            for path in range(len(row)):
                row[path] += b * shock[path]
        for path in range(len(row)):
            row[path] = exp(row[path]) * scaled[path]


@inlined
def _expect(worth: Floats, hazard: Floats, factor: Floats, alive: Floats, staying: Floats, value: Floats) -> None:
    """Write `sum worth(m) S(m)` into `value`, from two cumulative hazards and their factors, (2, year, path)."""
    alive[:], value[:] = 1.0, 0.0
    force, other_force = 0.0, 0.0
    for month in range(len(worth)):
        rise, other_rise = hazard[0, month + 1] - hazard[0, month], hazard[1, month + 1] - hazard[1, month]
        if month % 12 == 0:
            left = 0
            for path in range(len(alive)):
                alive[path] = alive[path] if alive[path] > _NEGLIGIBLE_SURVIVAL else 0.0
                left += alive[path] > 0
            if left == 0:
                break
        if month % 12 == 0 or abs(rise - force) + abs(other_rise - other_force) > _SAME_FORCE * (force + other_force):
            force, other_force = rise, other_rise
            first, second = factor[0, month // 12], factor[1, month // 12]
            for path in range(len(alive)):
                staying[path] = exp(-force * first[path] - other_force * second[path])
        amount = worth[month]
        for path in range(len(alive)):
            value[path] += amount * alive[path]
            alive[path] *= staying[path]


@kernel
def _add_terms(terms: _Products, curves: CurveArrays, cover: ContractArrays, discount: Floats, shocks: _Shocks) -> Ints:
    _, years, paths = shocks.surprise.shape
    total, filled = np.zeros(paths, np.int64), np.full((2, 3), -1)
    worth, hazard, factor = np.empty(12 * years + 1), np.empty((2, 12 * years + 1)), np.ones((2, years, paths))
    alive, staying, value = np.empty(paths), np.empty(paths), np.empty(paths)
    due, payable = np.empty(12 * years), np.empty(12 * years)
    for term, policy in enumerate(terms.policy):
        end = cover.end_month[policy]
        months = end + 1
        for side, curve in enumerate((terms.curve[term], terms.partner[term])):
            if curve == _NO_CURVE:
                hazard[side] = 0.0
                continue
            life = terms.life[curve]
            fill_curve_hazard(curves, curve, life, hazard[side])
            months = min(months, curves.last_month[curve] + 1)
            cohort, row, since = terms.cohort[life], terms.error_row[curve], terms.error_year[curve]
            if (filled[side, 0], filled[side, 1], filled[side, 2]) != (cohort, row, since):
                filled[side] = cohort, row, since
                _fill_factors(cohort, shocks.loading, shocks.surprise, shocks.scale, factor[side])
                for year in range(years if row >= 0 else 0):
                    own, error = factor[side, year], shocks.error[row, min(since + year, shocks.error.shape[1] - 1)]
                    for path in range(paths):
                        own[path] *= error[path]
        fill_premiums(cover, policy, due)
        fill_claims(cover, policy, payable)
        worth[0] = 0.0
        for month in range(min(end, months)):
            paid = payable[month] * discount[month + cover.claim_delay]
            worth[month] += paid - due[month] * discount[month]
            worth[month + 1] = -paid
        _expect(worth[:months], hazard, factor, alive, staying, value)
        for path in range(paths):
            total[path] += np.int64(np.rint(_TICKS_A_DOLLAR * terms.weight[term] * value[path]))
    return total
