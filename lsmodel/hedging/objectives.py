"""What a hedger wants, and the positions that give the most of it.

Outcomes are states or paths. `values` is (outcome,), and `payoffs` is (outcome, instrument): the present value of one
unit of each instrument, net of its price.

The more averse the holder, the more of her utility rests on the worst paths, until it rests on one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import RunError
from lsmodel.late_imports import optimize, special

_ROUNDING = 1e-12
_HALVINGS = 12


class Objective(ABC):
    """What positions are chosen for. Values are dollars by path, and payoffs dollars a unit by (path, instrument)."""

    def best_positions(
        self, values: Floats, payoffs: Floats, lower: Floats | float = -np.inf, upper: Floats | float = np.inf
    ) -> Floats:
        """The units of each instrument, within limits. One whose payoff never varies is held as little as it may be."""
        lower, upper = (np.broadcast_to(limit, payoffs.shape[1]) for limit in (lower, upper))
        positions, spread = np.clip(0.0, lower, upper), payoffs.std(axis=0)
        free = (spread > _ROUNDING * np.abs(payoffs).max(axis=0)) & (lower < upper)
        if free.any():
            values = values + payoffs[:, ~free] @ positions[~free]
            # Solve in standard deviations, so that a pool of any size is the same problem.
            dollars = float(values.std()) or 1.0
            units = dollars / spread[free]
            scaled = ((values - values.mean()) / dollars, payoffs[:, free] / spread[free])
            positions[free] = units * self._solve(*scaled, lower[free] / units, upper[free] / units, dollars)
        return np.clip(positions, lower, upper)

    @abstractmethod
    def _solve(self, values: Floats, payoffs: Floats, lower: Floats, upper: Floats, dollars: float) -> Floats:
        """The same, with money counted in units of so many `dollars`."""


@dataclass(frozen=True, eq=False)
class Utility(Objective):
    """The mean of `1 - exp(-aversion x)` over systematic states, equally likely unless given a `probability`."""

    aversion: float
    probability: Floats | None = None

    def certainty_equivalent(self, values: Floats) -> float:
        """`-ln E exp(-aversion values) / aversion`: the price at which buying `values` has a utility of zero."""
        return -float(special.logsumexp(self._exponents(values))) / self.aversion

    def of(self, profits: Floats) -> float:
        with np.errstate(over="ignore"):
            return -float(np.expm1(-self.aversion * self.certainty_equivalent(profits)))

    def weights(self, values: Floats) -> Floats:
        """Each outcome's share of marginal utility."""
        return special.softmax(self._exponents(values))

    def _exponents(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(1 / len(values) if self.probability is None else self.probability) - self.aversion * values

    def _solve(self, values: Floats, payoffs: Floats, lower: Floats, upper: Floats, dollars: float) -> Floats:
        scaled = Utility(self.aversion * dollars, self.probability)

        def loss(positions: Floats) -> tuple[float, Floats]:
            hedged = values + payoffs @ positions
            return -scaled.certainty_equivalent(hedged), -scaled.weights(hedged) @ payoffs

        start, limits = np.clip(0.0, lower, upper), optimize.Bounds(lower, upper)
        options = {"ftol": 1e-15, "gtol": 1e-10, "maxcor": 30, "maxls": 60}
        return optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=limits, options=options).x


@dataclass(frozen=True)
class Variance(Objective):
    """The least variance, whatever it costs."""

    def _solve(self, values: Floats, payoffs: Floats, lower: Floats, upper: Floats, dollars: float) -> Floats:
        centred, steps = payoffs - payoffs.mean(axis=0), 20 * len(lower)
        return optimize.lsq_linear(centred, -values, (lower, upper), method="bvls", max_iter=steps).x


@dataclass(frozen=True)
class Shortfall(Objective):
    """The highest mean of the worst `1 - confidence` of outcomes, after the hedge's cost. Limits must be finite."""

    confidence: float

    def _solve(self, values: Floats, payoffs: Floats, lower: Floats, upper: Floats, dollars: float) -> Floats:
        """The tail's mean is the least over weights on outcomes. That programme has a row for each instrument rather
        than for each outcome, and the positions are its rows' prices."""
        outcomes, instruments = payoffs.shape
        slack = np.eye(instruments)
        rows = np.block([[payoffs.T, -slack, slack], [np.ones(outcomes), np.zeros(2 * instruments)]])
        most = np.append(np.full(outcomes, 1 / (outcomes * (1 - self.confidence))), np.full(2 * instruments, np.inf))
        found = optimize.linprog(
            np.concatenate([values, upper, -lower]),
            A_eq=rows,
            b_eq=np.append(np.zeros(instruments), 1),
            bounds=np.column_stack([np.zeros_like(most), most]),
        )
        if not found.success:
            raise RunError(f"no positions of least shortfall were found: {found.message}")
        return -found.eqlin.marginals[:instruments]


def effective_paths(values: Floats, utility: Utility) -> float:
    """How many equally weighted paths would say as much about the utility of `values`. It falls as aversion rises."""
    return float(1 / (utility.weights(values) ** 2).sum())


def supported_share(samples: Sequence[Floats], aversion: float, least_paths: float) -> float:
    """The greatest share of `aversion`, to two figures and at most 1, at which each sample has `least_paths` in effect.

    A sample with under twice as many paths needs only half of its own.
    """

    def is_supported(share: float) -> bool:
        utility = Utility(share * aversion)
        return all(effective_paths(x, utility) >= min(least_paths, len(x) / 2) for x in samples)

    if least_paths <= 1 or is_supported(1.0):
        return 1.0
    low = 0.5
    while not is_supported(low):
        low /= 2
    high = 2 * low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_supported(middle) else (low, middle)
    digits = 1 - math.floor(math.log10(low))
    return math.floor(low * 10**digits) / 10**digits
