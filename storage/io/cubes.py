"""Groups of Zarr arrays that xarray opens, written and read a whole chunk at a time.

Zarr accepts a write that is off the chunk grid, which can lose a neighbour's data, and it reads a missing chunk as the
fill value. So a write must cover exactly one chunk, and gives a checksum that every read must match.
"""

import threading
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xxhash
import zarr
from numpy.typing import NDArray
from upath import UPath
from zarr.codecs import BloscCodec
from zarr.storage import FsspecStore

from lsmodel.errors import InputError
from storage.io.chunk_files import ChunkFiles
from storage.io.files import REMOTE_OPTIONS, Json, announce, naming, write_bytes
from storage.io.ledger import ZARR_FILE
from storage.io.stores import check_literal, files_in, is_local, remove_files

Arrays = Mapping[str, NDArray[Any]]

_FILTERS = threading.Lock()
"""The filters of warnings belong to the process, so two threads must not swap them at once."""
_NO_CENTS = int(np.iinfo(np.int64).min)
_CODECS = {
    "quick": BloscCodec(cname="lz4", clevel=3, shuffle="shuffle"),
    "tight": BloscCodec(cname="zstd", clevel=1, shuffle="shuffle", blocksize=2**20),
    "repetitive": BloscCodec(cname="zstd", clevel=1, shuffle="noshuffle", blocksize=2**20),
}


@dataclass(frozen=True)
class Variable:
    """An array cut into chunks along its first dimension. With dtype "cents" it holds int64 that read as dollars.

    Its `packing` is "quick" to write and read, or "tight"; or "repetitive", which suits many equal amounts.
    """

    dimensions: tuple[str, ...]
    dtype: str
    units: str
    description: str
    packing: Literal["quick", "tight", "repetitive"] = "quick"


@dataclass(frozen=True, eq=False)
class Coordinate:
    """The labels of a dimension; or, with `along`, more labels for another one."""

    values: NDArray[Any]
    description: str
    units: str | None = None
    along: str | None = None


@dataclass(frozen=True)
class Chunk:
    """A receipt for rows `start` up to `stop` of some variables of a group."""

    group: str
    start: int
    stop: int
    checksums: dict[str, str]

    @property
    def rows(self) -> range:
        return range(self.start, self.stop)


def split(length: int, size: int) -> list[range]:
    return [range(start, min(start + size, length)) for start in range(0, length, size)]


def create_group(
    store: UPath, group: str, variables: Mapping[str, Variable], coordinates: Mapping[str, Coordinate], chunk_rows: int
) -> None:
    """Write a group's coordinates and its empty arrays, in place of any of those names. "" names the root."""
    check_literal(store)
    arrays = [f"{name}/" for name in (*coordinates, *variables)]
    announce(store, ["zarr.json", *(f"{group}/{name}".lstrip("/") for name in ("zarr.json", *arrays))])
    earlier = (name for name in files_in(store / group) if name.startswith(tuple(arrays)))
    remove_files(store / group, list(filter(ZARR_FILE.search, earlier)))
    root = zarr.open_group(_zarr_store(store), mode="a", use_consolidated=False)
    node = root.require_group(group) if group else root
    for name, coordinate in coordinates.items():
        values = coordinate.values
        # Variable-length text: a fixed width would cut a long label without a word.
        dtype = str if values.dtype.kind in "OUT" else values.dtype
        units = {"units": coordinate.units} if coordinate.units else {}
        node.create_array(
            name,
            shape=values.shape,
            dtype=dtype,
            chunks=(max(min(len(values), 100_000), 1),),
            dimension_names=(coordinate.along or name,),
            attributes={"long_name": coordinate.description, **units},
        )[:] = values
    for name, variable in variables.items():
        shape = tuple(len(coordinates[dimension].values) for dimension in variable.dimensions)
        attributes: dict[str, Json] = {"long_name": variable.description, "units": variable.units}
        if labels := [label for label, coordinate in coordinates.items() if coordinate.along in variable.dimensions]:
            attributes["coordinates"] = " ".join(labels)
        in_cents = variable.dtype == "cents"
        if in_cents:
            attributes |= {"scale_factor": 0.01, "_FillValue": _NO_CENTS}
        node.create_array(
            name,
            shape=shape,
            dtype="int64" if in_cents else variable.dtype,
            chunks=tuple(max(size, 1) for size in (min(chunk_rows, shape[0]), *shape[1:])),
            fill_value=_NO_CENTS if in_cents else np.nan if variable.dtype.startswith("float") else -1,
            compressors=_CODECS[variable.packing],
            dimension_names=variable.dimensions,
            attributes=attributes,
        )


def consolidate(store: UPath) -> None:
    """Gather the groups' metadata, so that xarray opens them in one read. Call it after the last `create_group`."""
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(_zarr_store(store))


def copy_other_files(store: UPath, new: UPath) -> None:
    """Copy what a user has put among the arrays of `store` to `new`, which is to replace it."""
    ours = set(files_in(new))
    arrays = tuple(name.removesuffix("zarr.json") for name in ours if name.endswith("/zarr.json"))
    for name in files_in(store):
        if name not in ours and not (name.startswith(arrays) and ZARR_FILE.search(name)):
            write_bytes(new / name, (store / name).read_bytes())


def write_chunk(store: UPath, group: str, start: int, arrays: Arrays) -> Chunk:
    checksums, stop = {}, start + len(next(iter(arrays.values())))
    for name, values in arrays.items():
        files = ChunkFiles.of(store / group / name)
        size = files.shape[0]
        if start % size or stop != min(start + size, files.whole[0]) or len(values) != stop - start:
            raise ValueError(f"rows {start} to {stop} of {group}/{name} are not one whole chunk of {size}")
        stored = np.ascontiguousarray(values, files.dtype)
        try:
            files.write(start, stored)
        except OSError as error:
            raise naming(error, files.folder) from None
        checksums[name] = _checksum(stored)
    return Chunk(group, start, stop, checksums)


def read_chunk(store: UPath, chunk: Chunk, names: Sequence[str] | None = None, *, repair: str) -> Arrays:
    """The stored values, money in cents. A chunk that is not as it was written is refused, with the advice `repair`."""
    arrays = {}
    for name in names or chunk.checksums:
        place = f"{chunk.group}/{name}"
        try:
            files = ChunkFiles.of(store / chunk.group / name)
            place += f"/{files.name(chunk.start)}"
            arrays[name] = files.read(chunk.start, chunk.stop)
            sound = _checksum(arrays[name]) == chunk.checksums[name]
        except (FileNotFoundError, RuntimeError, ValueError, SystemError, KeyError, TypeError):
            sound = False
        if not sound:
            fault = "damaged" if (store / place).exists() else "missing"
            raise InputError(f"chunk {place} of {store} (rows {chunk.start} to {chunk.stop - 1}) is {fault}; {repair}")
    return arrays


def _zarr_store(path: UPath) -> FsspecStore | Path:
    return Path(path.path) if is_local(path) else FsspecStore.from_url(str(path), dict(REMOTE_OPTIONS))


def _checksum(values: NDArray[Any]) -> str:
    return xxhash.xxh3_64_hexdigest(values.reshape(-1).view(np.uint8).data)
