"""Write a run so that a finished one is never lost, and an interrupted one can go on where it stopped.

Work in progress is marked by a folder that holds the fingerprint of its inputs and a receipt for each finished chunk.
The manifest is written last. A run that replaces a finished one is built beside it, and swapped in when it is whole.
"""

import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from upath import UPath

import lsmodel
from lsmodel.errors import InputError
from storage.cubes import Arrays, Chunk, read_chunk, write_chunk
from storage.files import Location, is_local, locate, read_json, remove, write_bytes, write_json
from storage.run_layout import CUBES, FORMAT_VERSION, MANIFEST, PROGRESS

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "xarray", "zarr", "dask", "distributed", "prefect", "pymort")
_FINGERPRINT = f"{PROGRESS}/fingerprint"


def is_finished(path: UPath) -> bool:
    """Whether `path` holds a run's manifest, and not some other program's."""
    try:
        return {"format_version", "chunks"} <= read_json(path / MANIFEST).keys()
    except InputError:
        return (path / CUBES).exists()
    except (FileNotFoundError, NotADirectoryError, AttributeError):
        return False


@dataclass(frozen=True)
class RunWriter:
    """A run under construction in `path`, bound for `target`. Workers get a copy, and write their own chunks."""

    path: UPath
    target: UPath

    @classmethod
    def claim(cls, out: Location, *, overwrite: bool) -> "RunWriter":
        """Check that a run may go to `out`. Nothing is written yet."""
        target = locate(out)
        target.fs.invalidate_cache()
        if is_finished(target):
            if not overwrite:
                raise InputError(f"{out} already holds a finished run; choose another --out, or add --overwrite")
            return cls(cls.claim(target.with_name(f".{target.name}.new"), overwrite=True).path, target)
        if target.is_file() or (target.exists() and any(target.iterdir()) and not (target / PROGRESS).exists()):
            raise InputError(f"{out} exists and is not a run; choose a new or empty folder")
        if is_local(target) and (blocked := next((folder for folder in target.parents if folder.is_file()), None)):
            raise InputError(f"cannot make the folder {out}: {blocked} is a file")
        return cls(target, target)

    def begin(self, fingerprint: str, lay_out: Callable[[UPath], None]) -> None:
        """Keep the work of an interrupted run with this fingerprint. Otherwise start afresh, and call `lay_out`."""
        marker = self.path / _FINGERPRINT
        if marker.exists() and marker.read_text() == fingerprint:
            return
        write_bytes(marker, b"")
        for entry in [*self.path.iterdir(), *(self.path / PROGRESS).iterdir()]:
            if entry.name not in (PROGRESS, marker.name):
                remove(entry)
        lay_out(self.path)
        write_bytes(marker, fingerprint.encode())

    def write(self, group: str, start: int, arrays: Arrays) -> Chunk:
        chunk = write_chunk(self.path / CUBES, group, start, arrays)
        write_json(self._receipt(group, start), chunk)
        return chunk

    def recover(self, group: str, start: int) -> tuple[Chunk, Arrays] | None:
        """A chunk that an interrupted run finished, if it is still sound."""
        try:
            chunk = Chunk(**read_json(self._receipt(group, start)))
            return chunk, read_chunk(self.path / CUBES, chunk, repair="")
        except (FileNotFoundError, InputError):
            return None

    def has_receipt(self, group: str, start: int) -> bool:
        return self._receipt(group, start).exists()

    def finish(self, manifest: dict[str, Any], chunks: Sequence[Chunk]) -> None:
        versions = {"lsmodel": lsmodel.__version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in _LIBRARIES}
        created = datetime.now(UTC).isoformat(timespec="seconds")
        head = {"format_version": FORMAT_VERSION, "created": created, "versions": versions}
        write_json(self.path / MANIFEST, head | manifest | {"chunks": chunks})
        self.path.fs.invalidate_cache()
        remove(self.path / PROGRESS)
        if self.path != self.target:
            self._swap()

    def _swap(self) -> None:
        if is_local(self.target):
            old = self.target.with_name(f".{self.target.name}.old")
            remove(old)
            self.target.rename(old)
            self.path.rename(self.target)
            remove(old)
            return
        # An object store cannot rename: copy, with the manifest last, and keep the new run until the copy is whole.
        fs = self.target.fs
        remove(self.target / MANIFEST)
        remove(self.target)
        write_bytes(self.target / _FINGERPRINT, b"")
        root = self.path.path.rstrip("/")
        names = [name.removeprefix(f"{root}/") for name in fs.find(root)]
        for name in sorted(names, key=lambda name: name == MANIFEST):
            fs.cp_file(f"{root}/{name}", (self.target / name).path)
        remove(self.target / PROGRESS)
        remove(self.path)

    def _receipt(self, group: str, start: int) -> UPath:
        return self.path / PROGRESS / f"{group}-{start}.json"
