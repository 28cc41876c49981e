"""Read a finished run. Whatever is read is checked against the manifest."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.errors import InputError, RunError
from lsmodel.simulation import PathCashFlows
from lsmodel.valuation import Assumptions, Pool
from storage.fits.trends import trend_from_json
from storage.io.cubes import Arrays, Chunk, read_chunk
from storage.io.files import Json, Location, locate, read_csv, read_json, sha256, write_json
from storage.io.ledger import Ledger
from storage.io.stores import check_literal, remove_files
from storage.results import Shape, as_printed
from storage.results.layout import CUBES, INPUTS, MANIFEST, POLICIES, PROGRESS, SUMMARY, Manifest
from storage.results.value import ValueSummary
from storage.runs import inputs
from storage.runs.assumptions import assumptions_of
from storage.runs.inputs import as_settled, stored_settings
from storage.runs.locks import on_release
from storage.runs.market import MARKET, Market, decode_market
from storage.runs.ownership import drop_summary, recorded_stage, run_id, run_ledger, stage_ledger, stage_ledgers
from storage.runs.swap import mend_swap
from storage.runs.writer import is_finished
from storage.settings import Settings
from storage.settings.section import parse

if TYPE_CHECKING:
    import xarray as xr

_REPAIR = "to repair the run, repeat its `lsmodel value` command with --overwrite, or its `lsmodel revalue`"


@dataclass(frozen=True)
class StoredChunk:
    """One chunk of a run's cubes. It is small: send it to a worker, and read it there."""

    store: UPath
    chunk: Chunk

    @property
    def rows(self) -> range:
        return self.chunk.rows

    def read(self, *names: str) -> Arrays:
        """The named variables, or all. Money in the `paths` group comes in cents."""
        return read_chunk(self.store, self.chunk, names, repair=_REPAIR)

    def cash_flows(self) -> PathCashFlows:
        """A chunk of the `paths` group."""
        arrays = self.read()
        return PathCashFlows(arrays["premiums"], arrays["benefits"], arrays["in_force"])


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run: its `path` and its `manifest`.

    A later stage keeps its files in a folder of its own name, and writes its summary last.
    """

    path: UPath
    manifest: Manifest

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.manifest["as_of"])

    @property
    def months(self) -> int:
        return int(self.manifest["months"])

    @property
    def settings(self) -> Settings:
        return parse(Settings, stored_settings(self.manifest) | {"cluster": {}}, source=str(self.path / MANIFEST))

    @property
    def summary(self) -> ValueSummary:
        summary: ValueSummary = read_json(self._file(SUMMARY))
        return summary | {"run": str(self.path)}

    def pool(self) -> Pool:
        files = {part: name for part, name in inputs.POOL_FILES.items() if name in self.manifest["inputs"]}
        return inputs.decode_pool({part: self.stored_input(name) for part, name in files.items()})

    def assumptions(self) -> Assumptions:
        trend = json.loads(self.stored_input(inputs.TREND))
        scale = self.stored_input(inputs.SCALE) if inputs.SCALE in self.manifest["inputs"] else None
        tables = inputs.decode_tables(self.stored_input(inputs.TABLES), scale)
        given = assumptions_of(
            self.settings, self.as_of, tables, trend_from_json(trend) if trend else None, self.market()
        )
        return as_settled(given, self.manifest, self.stored_input)

    def market(self) -> Market:
        return decode_market(self.stored_input(MARKET)) if MARKET in self.manifest["inputs"] else Market()

    def policies(self) -> pd.DataFrame:
        """`policies.csv`, in the tape's order, with its text as the tape gave it."""
        return read_csv(self._file(POLICIES), texts=("policy_id", "life_id", "life_id_2", "impairment", "carrier"))

    def chunks(self, group: str) -> list[StoredChunk]:
        if removed := self.manifest.get("cubes_removed"):
            raise InputError(f"the cubes of {self.path} were removed on {removed}; {_REPAIR}")
        chunks = (Chunk(**chunk) for chunk in self.manifest["chunks"] if chunk["group"] == group)
        return [StoredChunk(self.path / CUBES, chunk) for chunk in sorted(chunks, key=lambda chunk: chunk.start)]

    def path_values(self) -> Floats:
        """Each path's present value."""
        return np.concatenate([chunk.read()["present_value"] for chunk in self.chunks("values")])

    def cube(self, group: str) -> "xr.Dataset":
        """A group of the cubes, lazily, once all its chunks have been found sound."""
        import xarray as xr

        self.check_cubes([group])
        return xr.open_zarr(str(self.path / CUBES), group=group)

    def check_cubes(self, groups: Sequence[str]) -> None:
        for group in groups:
            for chunk in self.chunks(group):
                chunk.read()

    def stored_input(self, name: str) -> bytes:
        data = self._file(f"{INPUTS}/{name}").read_bytes()
        if sha256(data) != self.manifest["inputs"][name]:
            raise InputError(f"{self.path / INPUTS / name} has changed since the run was made; {_REPAIR}")
        return data

    def stage(self, name: str) -> Json:
        """A later stage's summary, or None if it has not been run to its end on this very run."""
        path = self.path / name / SUMMARY
        if not path.exists():
            return None
        ledger = recorded_stage(self.path, name)
        is_ours = ledger.run == run_id(self.manifest) if ledger else "fingerprint" not in self.manifest
        return read_json(path) if is_ours else None

    def begin_stage(self, name: str) -> UPath:
        """Drop a stage's earlier results, and give its folder. Call it only once the stage's input has been checked.

        What this process then writes there is recorded as the stage's. Files of the user's are left alone.
        """
        self._check_not_replaced()
        ledger = stage_ledger(self.path, name)
        ledger.check_none_held()
        drop_summary(ledger)
        ledger.clear()
        self._keep(ledger)
        return ledger.folder

    def finish_stage(self, name: str, summary: Shape) -> Shape:
        self._check_not_replaced()
        self._keep(ledger := stage_ledger(self.path, name))
        write_json(self.path / name / SUMMARY, summary)
        ledger.end()
        return as_printed(summary)

    def remove_cubes(self) -> bool:
        """Remove the cubes of the run and of its stages, and say whether there were any."""
        ledgers = (*stage_ledgers(self.path), run_ledger(self.path))
        cubes = {x.folder: [name for name in x.files() if name.partition("/")[0].endswith(".zarr")] for x in ledgers}
        if not any(cubes.values()):
            return False
        write_json(self.path / MANIFEST, {"cubes_removed": date.today(), **self.manifest})
        for folder, names in cubes.items():
            remove_files(folder, names)
        return True

    def _keep(self, ledger: Ledger) -> None:
        ledger.run = run_id(self.manifest)
        ledger.begin()
        on_release(ledger.end)

    def _check_not_replaced(self) -> None:
        check_literal(self.path)
        if run_id(open_run(self.path).manifest) != run_id(self.manifest):
            raise RunError(f"another command has replaced the run in {self.path}; repeat this one")

    def _file(self, name: str) -> UPath:
        if not (self.path / name).exists():
            raise InputError(f"{self.path / name} is missing; {_REPAIR}")
        return self.path / name


def open_run(location: Location) -> Run:
    """Open a finished run, local or at an fsspec URL.

    >>> round(open_run("run").summary["value"])
    280613
    """
    path = locate(location)
    try:
        mend_swap(path)
    except PermissionError:
        # A reader who may not complete the swap can still read the old run, while that is whole.
        if not (path / MANIFEST).exists():
            raise
    if is_finished(path):
        try:
            return Run(path, read_json(path / MANIFEST))
        except InputError as error:
            raise InputError(f"{error}; {_REPAIR}") from None
    if (path / MANIFEST).exists():
        raise InputError(f"{location} is not a run: its {MANIFEST} is not one that lsmodel wrote")
    if (path / PROGRESS).exists() or (path / CUBES).exists():
        raise InputError(f"the run in {location} is unfinished; to finish it, repeat its `lsmodel value` or `revalue`")
    raise InputError(
        f"{location} is not a run: it has no {MANIFEST}" if path.exists() else f"{location} does not exist"
    )
