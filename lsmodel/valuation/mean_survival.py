"""The mean of survival over a lognormal error in the force, without sampling.

Survival is `exp(-X)`, where `X = sum h(i) f(i)` adds each year's hazard times that year's factor. Nearly all of the
variance of `X` comes from one normal variable, `sum h(i) log f(i)`, which is integrated by Gauss and Hermite's rule.
Given that variable, `X` is taken to be a gamma variable with the right mean, and with the variance that is left.
"""

import numpy as np

from lsmodel._jit.compiled import exp, inlined, kernel, log
from lsmodel.arrays import Floats, Ints

_COUNT = 16
# Rounding keeps a library's last bits out of the values.
_NODES, _WEIGHTS = (x.round(12) for x in np.polynomial.hermite_e.hermegauss(_COUNT))
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_MOST_HAZARD, _LEAST_VARIANCE, _LEAST_HAZARD = 10.0, 1e-7, 1e-5


@kernel
def fill_mean_survival(hazard: Floats, cell: Ints, covariance: Floats, relative: Floats, alive: Floats) -> None:
    """Write the mean chance of surviving all of some curves, at the start of each month, into `alive`.

    hazard: (curve, month), cumulative. cell: (curve, year), the place of its factor in the next two.
    covariance: of the factors' logarithms. relative: of the factors themselves, whose means are one.

    The mean is found at each year's end, as a divisor of the hazard, which within a year is linear in the hazard.
    `alive` holds the hazard so divided until the last step.
    """
    amount, pull, scratch = np.empty(cell.size), np.empty(cell.size), np.empty((2, _COUNT * cell.size))
    place, count, variance, before, divisor = np.empty(cell.size, np.int64), 0, 0.0, 0.0, 1.0
    alive[0] = 0.0
    for start in range(0, len(alive) - 1, 12):
        end, after, next_divisor = min(start + 12, len(alive) - 1), 0.0, divisor
        for side in range(len(hazard)):
            after += hazard[side, end]
        if alive[start] < _MOST_HAZARD:
            for side in range(len(hazard)):
                added, own = hazard[side, end] - hazard[side, start], cell[side, start // 12]
                amount[count], place[count], pull[count] = added, own, added * covariance[own, own]
                variance += added * added * relative[own, own]
                for other in range(count):
                    variance += 2 * added * amount[other] * relative[own, place[other]]
                    pull[other] += added * covariance[own, place[other]]
                    pull[count] += amount[other] * covariance[own, place[other]]
                count += 1
            if after > _LEAST_HAZARD:
                next_divisor = -after / log(_mean(amount[:count], pull[:count], variance + after * after, scratch))
        slope = (next_divisor - divisor) / max(after - before, _LEAST_HAZARD)
        for month in range(start + 1, end + 1):
            so_far = hazard[0, month] + (hazard[1, month] if len(hazard) > 1 else 0.0)
            alive[month] = max(so_far / (divisor + slope * (so_far - before)), alive[month - 1])
        before, divisor = after, next_divisor
    for month in range(len(alive)):
        alive[month] = exp(-alive[month])


@inlined
def _mean(amount: Floats, pull: Floats, mean_square: float, scratch: Floats) -> float:
    """The mean of `exp(-X)`. `pull` is the covariance of each factor's logarithm with the normal variable."""
    given, factors, spread = scratch[0, :_COUNT], scratch[1, : _COUNT * len(amount)], 0.0
    for term in range(len(amount)):
        spread += amount[term] * pull[term]
    given[:], scale = 0.0, 1 / np.sqrt(max(spread, 1e-300))
    for term in range(len(amount)):
        loading = pull[term] * scale
        for node in range(_COUNT):
            factors[np.uint64(term * _COUNT + node)] = loading * (_NODES[node] - loading / 2)
    # One long loop, so that it vectorises.
    for at in range(len(factors)):
        factors[at] = exp(factors[at])
    for term in range(len(amount)):
        for node in range(_COUNT):
            given[node] += amount[term] * factors[np.uint64(term * _COUNT + node)]
    explained, mean = 0.0, 0.0
    for node in range(_COUNT):
        explained += _WEIGHTS[node] * given[node] ** 2
    left = max(mean_square / explained - 1, _LEAST_VARIANCE)
    for node in range(len(given)):
        given[node] = exp(-log(1 + left * given[node]) / left)
    for node in range(_COUNT):
        mean += _WEIGHTS[node] * given[node]
    return max(mean, 1e-300)
