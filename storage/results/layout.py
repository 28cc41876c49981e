"""The files of a run directory, and the groups of its cubes."""

from datetime import date
from typing import Annotated, NotRequired, TypedDict

import numpy as np
from upath import UPath

from lsmodel.arrays import Texts
from lsmodel.dates import add_months
from lsmodel.mortality.force_error import DURATIONS, ForceError
from lsmodel.simulation.drivers import years_of
from storage.io.cubes import Coordinate, Variable, consolidate, create_group
from storage.io.files import Json
from storage.results import Printed

FORMAT_VERSION = 3

MANIFEST = "manifest.json"
CLOSED = "closed.json"
SUMMARY = "summary.json"
POLICIES = "policies.csv"
CUBES = "cubes.zarr"
INPUTS = "inputs"
PROGRESS = "unfinished"

POLICIES_A_CHUNK = 1000

_BY_PATH, _BY_POLICY = ("path", "month"), ("policy", "month")
GROUPS = {
    "paths": {
        "premiums": Variable(_BY_PATH, "cents", "USD", "premiums and servicing fees paid"),
        "benefits": Variable(_BY_PATH, "cents", "USD", "benefits received"),
        "in_force": Variable(_BY_PATH, "int32", "policies", "policies in force at the start of the month"),
    },
    "policies": {
        "premiums": Variable(_BY_POLICY, "float64", "USD", "expected premiums and servicing fees"),
        "benefits": Variable(_BY_POLICY, "float64", "USD", "expected benefits"),
    },
    "drivers": {
        "index": Variable(("path", "year"), "float64", "1", "change in the mortality index by the end of the year"),
        "le_factor": Variable(("path",), "float64", "1", "pool-wide error in the mortality multiplier"),
    },
    "values": {"present_value": Variable(("path",), "float64", "USD", "present value of the path's cash flows")},
}
_FORCE_ERROR = Variable(("path", "underwriter", "duration"), "float32", "1", "error in the force, over its mean")


class StoredSource(TypedDict):
    name: str
    stored: str


class RunIdentity(TypedDict):
    """What a run was made from. `inputs` has each stored file's hash."""

    as_of: str
    months: int
    settings: dict[str, dict[str, Json]]
    sources: dict[str, StoredSource]
    inputs: dict[str, str]


ChunkReceipt = Annotated[Printed, "storage.io.cubes:Chunk"]


class Manifest(RunIdentity):
    format_version: int
    created: str
    versions: dict[str, str]
    chunks: list[ChunkReceipt]
    avx512: NotRequired[bool]
    fingerprint: NotRequired[str]
    cubes_removed: NotRequired[str]


def path_coordinate(paths: int) -> dict[str, Coordinate]:
    return {"path": Coordinate(np.arange(paths), "Monte Carlo path")}


def month_coordinates(as_of: date, months: int) -> dict[str, Coordinate]:
    days = (add_months(as_of, np.arange(months)) - np.datetime64(as_of)).astype(np.int64)
    return {
        "month": Coordinate(np.arange(months), "whole months from the valuation date", "month"),
        "date": Coordinate(days, "first day of the month", f"days since {as_of}", along="month"),
    }


def create_cubes(
    store: UPath,
    *,
    as_of: date,
    policy_id: Texts,
    months: int,
    paths: int,
    shard_paths: int,
    error: ForceError | None = None,
) -> None:
    path, month = path_coordinate(paths), month_coordinates(as_of, months)
    year = {"year": Coordinate(np.arange(years_of(months)) + 1, "year from the valuation date; the first is 1", "year")}
    policy = {"policy": Coordinate(policy_id, "policy id")}
    create_group(store, "paths", GROUPS["paths"], path | month, shard_paths)
    create_group(store, "policies", GROUPS["policies"], policy | month, POLICIES_A_CHUNK)
    drivers, labels = GROUPS["drivers"], path | year
    if error is not None:
        drivers = drivers | {"force_error": _FORCE_ERROR}
        labels |= {
            "underwriter": Coordinate(np.array(["", *error.underwriters], object), "underwriter; the first is none"),
            "duration": Coordinate(np.arange(DURATIONS), "whole years since the LE report", "year"),
        }
    create_group(store, "drivers", drivers, labels, shard_paths)
    create_group(store, "values", GROUPS["values"], path, shard_paths)
    consolidate(store)
