"""Write a run so that a finished one is never lost, and an interrupted one can go on where it stopped.

Work in progress is marked by a folder that holds the fingerprint of its inputs and a receipt for each finished chunk.
The manifest is written last. A run that replaces a finished one is built beside it, and swapped in when it is whole.
"""

import logging
import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata

from upath import UPath

import lsmodel
from lsmodel.errors import InputError, RunError
from storage.io.cubes import Arrays, Chunk, read_chunk, write_chunk
from storage.io.files import Location, locate, naming, read_json, write_bytes, write_json
from storage.io.stores import check_literal, is_local
from storage.results.layout import CLOSED, CUBES, FORMAT_VERSION, MANIFEST, PROGRESS, RunIdentity
from storage.runs.locks import hold, on_release
from storage.runs.ownership import FINGERPRINT, clear_run, remove_progress, run_ledger, was_begun
from storage.runs.processor import wide_instructions
from storage.runs.swap import beside, is_swapping, mend_swap, swap_in, unlinked

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "xarray", "zarr", "dask", "distributed", "prefect", "pymort")


def is_finished(path: UPath) -> bool:
    """Whether `path` holds a run's manifest, and not some other program's. A newer format is refused."""
    try:
        manifest = read_json(path / MANIFEST)
    except InputError:
        return (path / CUBES).exists()
    except (FileNotFoundError, NotADirectoryError):
        return False
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this lsmodel reads up to {FORMAT_VERSION}; upgrade lsmodel"
        )
    return version is not None and "chunks" in manifest


@dataclass
class RunWriter:
    """A run under construction in `path`, bound for `target`. Workers get a copy, and write their own chunks.

    `begin` settles `path` and `fingerprint`, and keeps other commands out until the flow ends.
    """

    path: UPath
    target: UPath
    overwrite: bool = False
    fingerprint: str = ""

    @classmethod
    def claim(cls, out: Location, *, overwrite: bool) -> "RunWriter":
        """Check that a run may go to `out`. Nothing is written yet."""
        target = unlinked(locate(out))
        check_literal(target)
        mend_swap(target)
        return cls(_building_site(target, overwrite), target, overwrite)

    def begin(self, fingerprint: str, lay_out: Callable[[UPath], None]) -> None:
        """Keep the work of an interrupted run with this fingerprint. Otherwise start afresh, and call `lay_out`."""
        hold(self.target)
        self.path, self.fingerprint = _building_site(self.target, self.overwrite), fingerprint
        ledger, marker = run_ledger(self.path), self.path / FINGERPRINT
        ledger.end()
        on_release(ledger.end)
        if self._stored_fingerprint() == fingerprint:
            ledger.begin()
            return
        write_bytes(marker, b"")
        clear_run(ledger, keep=[FINGERPRINT])
        ledger.begin()
        try:
            lay_out(self.path)
        except OSError as error:
            raise naming(error, error.filename or self.path) from None
        write_bytes(marker, fingerprint.encode())

    def write(self, group: str, start: int, arrays: Arrays) -> Chunk:
        self._check_still_ours()
        chunk = write_chunk(self.path / CUBES, group, start, arrays)
        write_json(self._receipt(group, start), chunk)
        return chunk

    def recover(self, group: str, start: int) -> tuple[Chunk, Arrays] | None:
        """A chunk that an interrupted run finished, if it is still sound."""
        try:
            chunk = Chunk(**read_json(self._receipt(group, start)))
            return chunk, read_chunk(self.path / CUBES, chunk, repair="")
        except (FileNotFoundError, InputError, TypeError):
            return None

    def has_receipt(self, group: str, start: int) -> bool:
        return self._receipt(group, start).exists()

    def finish(self, manifest: RunIdentity, chunks: Sequence[Chunk]) -> None:
        if self.path != self.target and is_swapping(self.target):
            swap_in(self.target)
            return
        self._check_still_ours()
        versions = {"lsmodel": lsmodel.__version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in _LIBRARIES}
        created = datetime.now(UTC).isoformat(timespec="seconds")
        head = {
            "format_version": FORMAT_VERSION,
            "created": created,
            "versions": versions,
            "avx512": bool(wide_instructions()),
            "fingerprint": self.fingerprint,
        }
        write_json(self.path / MANIFEST, {**head, **manifest, "chunks": chunks})
        ledger = run_ledger(self.path)
        ledger.end()
        if self.path != self.target:
            swap_in(self.target)
            return
        try:
            remove_progress(ledger)
        except PermissionError:
            logging.getLogger("lsmodel").warning(
                "Warning: the run is whole, but the store refused to delete %s, and would refuse to replace the run.",
                self.path / PROGRESS,
            )

    def _stored_fingerprint(self) -> str | None:
        try:
            return (self.path / FINGERPRINT).read_bytes().decode(errors="replace")
        except FileNotFoundError:
            return None

    def _check_still_ours(self) -> None:
        """The workers of a killed command can outlive it, and a command on another machine knows of no lock."""
        stored = self._stored_fingerprint()
        if stored is None:
            raise RunError(
                f"the run in {self.path} was removed, or a worker cannot see it; workers that do not share this "
                "machine's disk need a run at a URL such as s3://bucket/run"
            )
        if stored != self.fingerprint:
            raise RunError(f"another command has begun to write {self.target} from other inputs")

    def _receipt(self, group: str, start: int) -> UPath:
        """The fingerprint is in the name, so that a late write from other inputs is never taken up."""
        return self.path / PROGRESS / f"{group}-{start}-{self.fingerprint[:16]}.json"


def _building_site(target: UPath, overwrite: bool) -> UPath:
    if is_finished(target):
        if (target / CLOSED).exists():
            raise InputError(f"{target} is in a closed period, as its {CLOSED} says; use `lsmodel revalue --restate`")
        if not overwrite:
            raise InputError(f"{target} already holds a finished run; choose another --out, or add --overwrite")
        return beside(target)
    if target.is_file() or (target.exists() and not _is_empty_or_ours(target)):
        raise InputError(f"{target} exists and is not a run; choose a new or empty folder")
    if is_local(target) and (blocked := next((folder for folder in target.parents if folder.is_file()), None)):
        raise InputError(f"cannot make the folder {target}: {blocked} is a file")
    return target


def _is_empty_or_ours(folder: UPath) -> bool:
    if was_begun(folder):
        return True
    return all(
        entry.name == PROGRESS and entry.is_dir() and all(x.name.startswith(".fingerprint") for x in entry.iterdir())
        for entry in folder.iterdir()
    )
