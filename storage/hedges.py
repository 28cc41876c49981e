"""The cubes of a run's hedge stage."""

from collections.abc import Sequence

import numpy as np
from upath import UPath

from storage.cubes import Arrays, Coordinate, Variable, consolidate, create_group, split, write_chunk
from storage.run_layout import CUBES, path_coordinate

_PATHS_A_CHUNK = 10_000

_BY_DISEASE = ("path", "disease", "year")
_GROUPS = {
    "research": {
        "successes": Variable(_BY_DISEASE, "int32", "projects", "successful projects by the end of the year"),
        "cut": Variable(_BY_DISEASE, "float64", "1", "share of the patients' mortality that is gone during the year"),
    },
    "values": {
        "present_value": Variable(("path",), "float64", "USD", "the pool's present value with research, unhedged"),
        "systematic_value": Variable(("path",), "float64", "USD", "the mean of present_value given the path's drivers"),
    },
    "hedges": {
        "payoff": Variable(("path", "hedge"), "float64", "USD", "present value of the hedge, net of its price"),
        "unit_payoff": Variable(("path", "instrument"), "float64", "1", "the same for a dollar of each instrument"),
    },
}


def write_hedge_cubes(
    folder: UPath, arrays: Arrays, *, diseases: Sequence[str], hedges: Sequence[str], instruments: Sequence[str]
) -> None:
    """`arrays` holds every group's variables. A group with no disease, or no hedge, is left out."""
    paths, _, years = arrays["successes"].shape
    coordinates = path_coordinate(paths) | {
        "year": Coordinate(np.arange(years) + 1, "year from the valuation date; the first is 1", "year"),
        "disease": Coordinate(np.array(diseases, object), "impairment under research"),
        "hedge": Coordinate(np.array(hedges, object), "hedge"),
        "instrument": Coordinate(np.array(instruments, object), "instrument"),
    }
    for group, variables in _GROUPS.items():
        if all(arrays[name].size for name in variables):
            used = {name: coordinates[name] for variable in variables.values() for name in variable.dimensions}
            create_group(folder / CUBES, group, variables, used, _PATHS_A_CHUNK)
            for rows in split(paths, _PATHS_A_CHUNK):
                write_chunk(
                    folder / CUBES, group, rows.start, {x: arrays[x][rows.start : rows.stop] for x in variables}
                )
    consolidate(folder / CUBES)
