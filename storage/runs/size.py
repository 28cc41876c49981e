"""How much a run will write, known before it is written."""

import math

import numpy as np

from lsmodel.simulation.drivers import years_of
from storage.results.layout import GROUPS

_NOTABLE_BYTES = 10e9


def cube_bytes(*, policies: int, months: int, paths: int) -> int:
    """The size of a valuation's cubes before compression."""
    sizes = {"policy": policies, "month": months, "path": paths, "year": years_of(months)}
    return sum(
        np.dtype("int64" if variable.dtype == "cents" else variable.dtype).itemsize
        * math.prod(sizes[dimension] for dimension in variable.dimensions)
        for group in GROUPS.values()
        for variable in group.values()
    )


def size_notice(*, policies: int, months: int, paths: int) -> str | None:
    """What to tell the user before a large run starts to write; None for a run of ordinary size."""
    if (size := cube_bytes(policies=policies, months=months, paths=paths)) < _NOTABLE_BYTES:
        return None
    return (
        f"This run will write {size / 1e9:,.0f} GB before compression, for {paths:,} paths of {months:,} months. "
        "If that is not meant, stop it now and lower simulation.paths."
    )
