"""The files of a run's `stress` folder, and the groups of its cubes."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from upath import UPath

from lsmodel.arrays import Floats
from storage.cubes import Coordinate, Variable, consolidate, create_group
from storage.run_layout import month_coordinates, path_coordinate

STAGE = "stress"
SCENARIOS, PRICES, CONCENTRATION = "scenarios.csv", "prices.csv", "concentration.csv"

_VALUE, _SHORTFALL = "present value of the path's cash flows", "deepest cumulative shortfall of benefits on premiums"
_BY_PATH, _BY_MONTH, _BY_PRICE = ("scenario", "path"), ("scenario", "month"), ("path", "price")
_SCENARIOS = {
    "present_value": Variable(_BY_PATH, "float64", "USD", _VALUE),
    "shortfall": Variable(_BY_PATH, "float64", "USD", _SHORTFALL),
    "premiums": Variable(_BY_MONTH, "float64", "USD", "mean premiums and servicing fees paid"),
    "benefits": Variable(_BY_MONTH, "float64", "USD", "mean benefits received"),
    "in_force": Variable(_BY_MONTH, "float64", "policies", "mean policies in force at the start of the month"),
}
_BASE = {
    "present_value": Variable(("path",), "float64", "USD", _VALUE),
    "shortfall": Variable(("path",), "float64", "USD", _SHORTFALL),
    "irr": Variable(_BY_PRICE, "float64", "1/year", "highest internal rate of return"),
    "irr_count": Variable(_BY_PRICE, "int32", "1", "number of internal rates of return"),
}


def create_stress_cubes(
    store: UPath, *, names: Sequence[str], prices: Floats, as_of: date, months: int, paths: int
) -> None:
    """A chunk of the group `scenarios` is one scenario, and the group `base` is one chunk."""
    path, scenario = path_coordinate(paths), {"scenario": Coordinate(np.array(names, object), "scenario name")}
    create_group(store, "scenarios", _SCENARIOS, scenario | path | month_coordinates(as_of, months), 1)
    create_group(store, "base", _BASE, path | {"price": Coordinate(prices, "price of the pool", "USD")}, paths)
    consolidate(store)
