"""The part of a pool's systematic value that is an error in its LEs, on which no instrument pays."""

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.simulation import Drivers

_DURATIONS = (slice(0, 2), slice(2, 5), slice(5, 10), slice(10, 20))
_PATHS_A_TERM = 50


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
