"""What a hedge does to a pool's risk and to its need for cash, on paths that had no part in choosing it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Columns, Floats
from lsmodel.hedging.instruments import Quote
from lsmodel.hedging.objectives import Objective, Shortfall, Utility, effective_paths
from lsmodel.hedging.outcomes import Outcomes
from lsmodel.simulation import Drivers, expected_shortfall
from lsmodel.stress import deepest_shortfall

_DURATIONS = (slice(0, 2), slice(2, 5), slice(5, 10), slice(10, 20))
_PATHS_A_TERM = 50


@dataclass(frozen=True, eq=False)
class HedgingSample(Columns):
    """Present values by path.

    value: the pool's.
    systematic: the pool's on average, given the path's trend, research and LE error.
    payoffs: (path, instrument), of one unit, net of its price.
    """

    value: Floats
    systematic: Floats
    payoffs: Floats

    def halves(self) -> tuple["HedgingSample", "HedgingSample"]:
        """The paths on which to choose, and those on which to report."""
        return self.take(slice(len(self) // 2)), self.take(slice(len(self) // 2, None))

    def best_positions(self, objective: Objective, lower: Floats, upper: Floats) -> Floats:
        """The tail is that of the whole value. No instrument covaries with individual deaths, so the least variance
        of the whole is the least of the systematic part, which the paths measure with far less noise."""
        values = self.value if isinstance(objective, Shortfall) else self.systematic
        return objective.best_positions(values, self.payoffs, lower, upper)

    def systematic_share(self) -> float:
        """The share of the variance of value that any hedge could remove."""
        systematic = (self.systematic - self.systematic[0]).var()
        return _share(systematic, systematic + (self.value - self.systematic).var())

    def share_explained(self, driver: Floats) -> float:
        """The share of systematic variance that a cubic in one driver explains."""
        if not np.ptp(driver) > 0:
            return 0.0
        powers, moves = np.vander((driver - driver.mean()) / driver.std(), 4), self.systematic - self.systematic[0]
        return _share((powers @ np.linalg.lstsq(powers, moves)[0]).var(), moves.var())


@dataclass(frozen=True)
class Risk:
    """Dollars. Value at risk and expected shortfall are losses from the mean, as in a run's summary.

    systematic_std: of value given the systematic state. After a hedge, it is the basis risk that remains.
    certainty_equivalent: of that same value, under the utility.
    effective_paths: how many equally weighted paths would carry as much information on the utility.
    """

    mean: float
    std: float
    systematic_std: float
    value_at_risk: float
    expected_shortfall: float
    certainty_equivalent: float
    effective_paths: float


def measure(exposure: HedgingSample, positions: Floats, utility: Utility, confidence: float) -> Risk:
    """The risk that is left with `positions`, (instrument,), in dollars. The tail is that beyond `confidence`."""
    payoff = exposure.payoffs @ positions
    value, systematic = exposure.value + payoff, exposure.systematic + payoff
    return Risk(
        mean=float(value.mean()),
        std=_std(value),
        systematic_std=_std(systematic),
        value_at_risk=float(value.mean() - np.quantile(value, 1 - confidence)),
        expected_shortfall=expected_shortfall(value, confidence),
        certainty_equivalent=utility.certainty_equivalent(systematic),
        effective_paths=effective_paths(systematic, utility),
    )


def variance_reduction(values: Floats, payoff: Floats) -> tuple[float, float]:
    """The share of the variance of `values` that adding `payoff` removes, and its standard error."""
    before, after = ((x - x.mean()) ** 2 for x in (values, values + payoff))
    if not np.ptp(values) > 0:
        return 0.0, 0.0
    left = float(after.mean() / before.mean())
    return 1 - left, float((after - left * before).std() / before.mean()) / math.sqrt(len(values))


def _std(values: Floats) -> float:
    return float((values - values[0]).std(ddof=1)) if len(values) > 1 else math.nan


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else 0.0


def yearly_troughs(net: Floats, years: int) -> Floats:
    """The lowest that cash to date falls in each year, (path, year), from dollars by (path, month)."""
    to_date = np.pad(net, ((0, 0), (0, 12 * years - net.shape[1]))).cumsum(axis=1)
    return to_date.reshape(len(net), years, 12).min(axis=2)


def hedged_shortfalls(outcomes: Outcomes, troughs: Floats, quotes: Sequence[Quote], positions: Floats) -> Floats:
    """The deepest shortfall in dollars, (hedge, path), for `positions` by (hedge, quote)."""
    net = np.repeat(np.diff(troughs, prepend=0)[None], len(positions), axis=0)
    for quote, held in zip(quotes, positions.T, strict=True):
        net[..., : len(quote.fixed)] += held[:, None, None] * quote.cash_flows(outcomes)
    return deepest_shortfall(net)


def error_terms(drivers: Drivers) -> Floats:
    """Each path's error, (path, term), in logs: the pool's as one figure, then by duration, and each underwriter's."""
    terms = [drivers.pool_error()]
    if drivers.error.size:
        shared, named = drivers.error[0], drivers.error[1:]
        terms += [drivers.le_factor, *(shared[:, years].mean(axis=1) for years in _DURATIONS)]
        terms += list(named[..., 0] / shared[:, 0])
    return np.log(np.column_stack(terms))


def error_part(systematic: Floats, terms: Floats) -> Floats:
    """Dollars by path, of mean zero: a cubic in the blend of `terms` that best explains `systematic`.

    Where paths are few, so are the terms.
    """
    moves, used = systematic - systematic[0], terms[:, : max(len(terms) // _PATHS_A_TERM, 1)]
    if not (np.ptp(used) > 0 and np.ptp(moves) > 0):
        return np.zeros(len(moves))
    moves, centred = moves - moves.mean(), used - used.mean(axis=0)
    blend = centred @ np.linalg.lstsq(centred, moves)[0]
    powers = np.vander(blend / (blend.std() or 1.0), 4)
    return powers @ np.linalg.lstsq(powers, moves)[0]
