"""A pool's expected value given each path's drivers: its value with the luck of individual deaths taken out.

A policy's value is linear in its survival, `sum w(m) S(m)`. Survival is a signed sum of terms, each the product of one
or two curves: a term for each report, and for a second-to-die policy one more for each pair, as in `S1 + S2 - S1 S2`.
A term's force is constant for months on end, so a month costs one multiplication, and only a change of force an `exp`.
"""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints, group_rows
from lsmodel.compiled import exp, inlined, kernel
from lsmodel.mortality.curves import fill_hazard
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import Drivers, GroupShocks
from lsmodel.valuation import Projection, discount_factors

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
    projection: Projection, drivers: Drivers, discount_rate: float, shocks: GroupShocks | None = None
) -> SystematicValues:
    """What `simulate` would give as the present value on average, were each path's deaths drawn again and again."""
    lives, contracts = projection.lives, projection.contracts
    paths, years = drivers.surprise.shape
    shocks = shocks or GroupShocks(np.ones((1, 1, 1)), np.zeros(len(lives), np.int64))
    scale = np.broadcast_to(shocks.factor * drivers.le_factor[:, None], (len(shocks.factor), paths, years))
    cohort = (shocks.group * 2 + lives.female) * AGES + np.clip(lives.age, 0, AGES - 1)
    discount = discount_factors(discount_rate, projection.months + contracts.claim_lag_months + 1)
    fixed = (
        *_terms(projection, cohort),
        lives.life,
        cohort,
        *lives.kernel_arguments()[2:],
        contracts.step_starts(),
        contracts.premiums.month,
        contracts.premiums.amount,
        contracts.end_month,
        contracts.maturity_month,
        contracts.benefit,
        contracts.late_benefit,
        discount,
        discount[1 + contracts.claim_lag_months :],
        drivers.loading,
    )
    tiles = [
        _add_terms(*fixed, *(x[..., at : at + _TILE, :].swapaxes(-1, -2).copy() for x in (drivers.surprise, scale)))
        for at in range(0, paths, _TILE)
    ]
    receivables = np.rint(_TICKS_A_DOLLAR * contracts.receivable * discount[contracts.receivable_month])
    return SystematicValues(np.concatenate(tiles) + receivables.astype(np.int64).sum())


def _terms(projection: Projection, cohort: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Each term's policy, its two curves and its signed weight, in order of the first curve's cohort."""
    lives, contracts = projection.lives, projection.contracts
    first, of_first = group_rows(lives.life, contracts.life)
    second, of_second = group_rows(lives.life, contracts.life_2)
    partner, pair = group_rows(lives.life, contracts.life_2[of_first])
    curve = np.concatenate([first, second, first[pair]])
    columns = (
        np.concatenate([of_first, of_second, of_first[pair]]),
        curve,
        np.append(np.full(len(first) + len(second), _NO_CURVE), partner),
        lives.weight[curve] * np.append(np.ones(len(first) + len(second)), -lives.weight[partner]),
    )
    order = np.argsort(cohort[lives.life[curve]], kind="stable")
    return columns[0][order], columns[1][order], columns[2][order], columns[3][order]


@kernel
def _fill_factors(cohort: int, loading: Floats, surprise: Floats, scale: Floats, factor: Floats) -> None:
    group, sex, age = cohort // (2 * AGES), cohort // AGES % 2, cohort % AGES
    for year in range(len(factor)):
        b, shock, scaled, row = (
            loading[sex, min(age + year, AGES - 1)],
            surprise[year],
            scale[group, year],
            factor[year],
        )
        for path in range(len(row)):
            row[path] = exp(b * shock[path]) * scaled[path]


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
def _add_terms(
    policies: Ints,
    curves: Ints,
    partners: Ints,
    weights: Floats,
    life: Ints,
    cohort: Ints,
    force: Floats,
    piece_years: Floats,
    elapsed_years: Floats,
    last: Ints,
    year_factor: Floats,
    starts: Ints,
    step_month: Ints,
    step_amount: Floats,
    end_month: Ints,
    maturity_month: Ints,
    benefit: Floats,
    late_benefit: Floats,
    discount: Floats,
    claim_discount: Floats,
    loading: Floats,
    surprise: Floats,
    scale: Floats,
) -> Ints:
    years, paths = surprise.shape
    total, filled = np.zeros(paths, np.int64), np.full(2, -1)
    worth, hazard, factor = np.empty(12 * years + 1), np.empty((2, 12 * years + 1)), np.ones((2, years, paths))
    alive, staying, value = np.empty(paths), np.empty(paths), np.empty(paths)
    for term, policy in enumerate(policies):
        end = end_month[policy]
        months = end + 1
        for side, curve in enumerate((curves[term], partners[term])):
            if curve == _NO_CURVE:
                hazard[side] = 0.0
                continue
            known = year_factor[life[curve]]
            fill_hazard(force[curve], piece_years[curve], elapsed_years[curve], last[curve], known, hazard[side])
            months = min(months, last[curve] + 1)
            if filled[side] != cohort[life[curve]]:
                filled[side] = cohort[life[curve]]
                _fill_factors(filled[side], loading, surprise, scale, factor[side])
        worth[0], step = 0.0, starts[policy]
        for month in range(min(end, months)):
            step += step + 1 < starts[policy + 1] and step_month[step + 1] == month
            paid = (benefit[policy] if month < maturity_month[policy] else late_benefit[policy]) * claim_discount[month]
            worth[month] += paid - step_amount[step] * discount[month]
            worth[month + 1] = -paid
        _expect(worth[:months], hazard, factor, alive, staying, value)
        for path in range(paths):
            total[path] += np.int64(np.rint(_TICKS_A_DOLLAR * weights[term] * value[path]))
    return total
