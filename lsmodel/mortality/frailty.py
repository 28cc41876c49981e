"""A life's own unknown factor on its force: gamma, with mean one and variance `v`.

Averaged over that factor, a cumulative hazard `H` gives the survival `(1 + v H) ** (-1 / v)`. Its force moves within a
year, so each piece is cut into `PIECES`, at whose ends survival is exact.
"""

import numpy as np

from lsmodel._jit.compiled import bare_kernel, inlined, kernel, log
from lsmodel.arrays import Floats
from lsmodel.mortality.curves import Curves

PIECES = 12


def with_frailty(curves: Curves, frailty: float) -> Curves:
    """The curves of lives that have `curves` at a factor of one, and of whose factor only the variance is known."""
    if not frailty:
        return curves
    force = _average_all(curves.force, curves.piece_years, float(frailty))
    return Curves(force, curves.piece_years / PIECES, curves.end_years, curves.elapsed_years)


@inlined
def _log_ratio(x: float) -> float:
    """`ln(1 + x) / x`, which stays accurate as `x` falls to 0."""
    rounded = 1 + x
    return 1.0 if rounded == 1 else log(rounded) / (rounded - 1)


@bare_kernel
def fill_average_force(own: Floats, piece_years: float, frailty: float, force: Floats) -> None:
    """Write into `force`, which has `PIECES` for each of `own`, the average force of those who are still alive."""
    hazard, span = 0.0, piece_years / PIECES
    for piece in range(len(own)):
        level = own[piece]
        for part in range(PIECES):
            at_start = level / (1 + frailty * (hazard + level * span * part))
            force[np.uint64(PIECES * piece + part)] = at_start * _log_ratio(frailty * at_start * span)
        hazard += level * piece_years


@kernel
def _average_all(own: Floats, piece_years: Floats, frailty: float) -> Floats:
    force = np.empty((len(own), PIECES * own.shape[1]))
    for row in range(len(own)):
        fill_average_force(own[row], piece_years[row], frailty, force[row])
    return force
