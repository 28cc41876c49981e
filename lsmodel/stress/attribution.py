"""Where a pool's risk comes from: which policies make its tail, and which kind of chance makes its variance."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats, Ints
from lsmodel.simulation import Drivers, simulate_deaths
from lsmodel.simulation.deaths import Months
from lsmodel.valuation import Projection, discount_factors
from lsmodel.valuation.by_month import value_by_death
from lsmodel.valuation.discount import Rate
from lsmodel.valuation.pool import NO_LIFE


@dataclass(frozen=True, eq=False)
class PolicySums:
    """Sums over paths, by policy: of present value, of present value times the path's weight, and of months lived."""

    value: Floats
    weighted_value: Floats
    months_lived: Floats

    def __add__(self, other: "PolicySums") -> "PolicySums":
        return PolicySums(
            *(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )


def policy_sums(projection: Projection, drivers: Drivers, weights: Floats, discount_rate: Rate) -> PolicySums:
    """Look up each policy's value by its month of death on each of the drivers' paths, which have the `weights`.

    Amounts are rounded to cents as the simulation rounds them, so that the policies add up to the pool. A life is
    taken to die in the middle of its month.
    """
    contracts, discount = projection.contracts.in_cents(), discount_factors(discount_rate, projection.months)
    deaths = np.ascontiguousarray(simulate_deaths(projection.lives, drivers))
    by_death = value_by_death(contracts, discount / 100)
    value, weighted, months_lived = _add_paths(deaths, weights, contracts.life, contracts.partner, by_death)
    receivable = contracts.receivables(discount) / 100
    return PolicySums(value + receivable * len(weights), weighted + receivable * weights.sum(), months_lived)


@kernel
def _add_paths(
    deaths: Months, weights: Floats, life: Ints, partner: Ints, values: Floats
) -> tuple[Floats, Floats, Floats]:
    value, weighted, months_lived = np.zeros(len(life)), np.zeros(len(life)), np.zeros(len(life))
    for policy in range(len(life)):
        if life[policy] == NO_LIFE:
            continue
        by_death = values[policy]
        first, second = deaths[life[policy]], deaths[partner[policy]]
        total, weighted_total, months = 0.0, 0.0, 0
        for path in range(len(weights)):
            death = max(first[path], second[path])
            total += by_death[death]
            weighted_total += by_death[death] * weights[path]
            months += death
        value[policy], weighted[policy], months_lived[policy] = total, weighted_total, months + len(weights) / 2
    return value, weighted, months_lived


def variance_explained(values: Floats, swapped: Floats) -> float:
    """The variance of the pool's mean value given one factor.

    `swapped[p]` is the value of path `p` with that factor taken from path `p + 1`. Neighbouring changes
    `swapped - values` share only that factor, with opposite signs, so their mean product is minus the variance sought.
    The noise of individual deaths largely cancels within each change.
    """
    change = swapped - values
    return max(-float((change[:-1] * change[1:]).mean()), 0.0)


def variance_left(values: Floats, swapped: Floats) -> float:
    """The mean variance of value given all systematic factors, where `swapped[p]` has those of path `p + 1`."""
    return float(((swapped[:-1] - values[1:]) ** 2).mean() / 2)


def with_factors_of(own: Drivers, other: Drivers, factors: tuple[str, ...]) -> Drivers:
    """The drivers `own`, with the systematic `factors` ("trend", "le_error") of `other`."""
    fields = {"trend": ("index", "surprise", "walks"), "le_error": ("le_factor", "error")}
    return replace(own, **{name: getattr(other, name) for factor in factors for name in fields[factor]})
