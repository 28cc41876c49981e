"""Where a pool's risk comes from: which policies make its tail, and which kind of chance makes its variance."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation import Drivers, simulate_deaths
from lsmodel.simulation.policy_values import policy_value_blocks
from lsmodel.valuation import Projection
from lsmodel.valuation.by_month import policy_factors
from lsmodel.valuation.discount import Discount, Rate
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
    contracts, factors = projection.contracts.in_cents(), policy_factors(projection, Discount.of(discount_rate)) / 100
    deaths, (value, weighted), first = simulate_deaths(projection.lives, drivers), np.zeros((2, len(contracts))), 0
    for values in policy_value_blocks(contracts, deaths, drivers.draws, factors):
        value += values.sum(axis=1)
        weighted += np.einsum("ij,j->i", values, weights[first : first + values.shape[1]])
        first += values.shape[1]
    last_death = np.maximum(deaths[contracts.life], deaths[contracts.partner]).sum(axis=1, dtype=np.int64)
    return PolicySums(value, weighted, np.where(contracts.life == NO_LIFE, 0.0, last_death + len(weights) / 2))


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
