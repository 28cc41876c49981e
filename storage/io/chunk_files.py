"""The file of one chunk of a Zarr array, as `cubes` lays arrays out: cut along the first axis, and compressed.

Zarr's own reading and writing passes each chunk through its event loop and several copies, which costs more than the
compression. These are the same bytes, so Zarr and xarray read them as their own.
"""

import json
import struct
import uuid
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numcodecs import blosc
from numpy.typing import NDArray
from upath import UPath

from storage.io.files import write_whole

_SHUFFLES = ("noshuffle", "shuffle", "bitshuffle")
_HEADER = struct.Struct("<4xI4xI")
"""Blosc begins with a chunk's size in bytes, whole and compressed."""

# Each worker thread compresses for itself.
blosc.use_threads = False


@dataclass(frozen=True)
class ChunkFiles:
    """An array in `folder` of the `whole` shape. A chunk has `shape`, and the last is made up to it with `fill`."""

    folder: UPath
    whole: tuple[int, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fill: float | int | str
    compression: dict[str, Any]

    @classmethod
    def of(cls, folder: UPath) -> Self:
        about = json.loads((folder / "zarr.json").read_bytes())
        return cls(
            folder=folder,
            whole=tuple(about["shape"]),
            shape=tuple(about["chunk_grid"]["configuration"]["chunk_shape"]),
            dtype=np.dtype(about["data_type"]).newbyteorder("<"),
            fill=about["fill_value"],
            compression=about["codecs"][-1]["configuration"],
        )

    def name(self, start: int) -> str:
        """The file name of the chunk that begins at row `start`."""
        return f"c/{start // self.shape[0]}" + "/0" * (len(self.shape) - 1)

    def write(self, start: int, values: NDArray[Any]) -> None:
        """`values` are contiguous, and of the array's type."""
        if values.shape[1:] != self.whole[1:]:
            raise ValueError(f"values of shape {values.shape} do not fit an array of shape {self.whole}")
        if not values.size:
            return
        if missing := self.shape[0] - len(values):
            values = np.concatenate([values, np.full((missing, *self.shape[1:]), self.dtype.type(self.fill))])
        how = self.compression
        shuffle = _SHUFFLES.index(how["shuffle"])
        data = blosc.compress(values, how["cname"].encode(), how["clevel"], shuffle, how["blocksize"])
        path = self.folder / self.name(start)
        # This is the name that Zarr gives a file that is half written.
        write_whole(path, data, f"{path.name}.{uuid.uuid4().hex}.partial")

    def read(self, start: int, stop: int) -> NDArray[Any]:
        if 0 in self.whole:
            return np.empty((stop - start, *self.whole[1:]), self.dtype)
        data, values = (self.folder / self.name(start)).read_bytes(), np.empty(self.shape, self.dtype)
        if len(data) < _HEADER.size or _HEADER.unpack_from(data) != (values.nbytes, len(data)):
            raise ValueError("the chunk has the wrong length")
        blosc.decompress(data, values)
        return values[: stop - start]
