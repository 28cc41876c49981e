"""Which files of a run are lsmodel's: those in the ledgers of the run and of its stages.

Release 0.1 kept no ledgers, so the names that it used are listed here. The lists never grow.
"""

import contextlib
import hashlib
import json
import re
from collections.abc import Collection

from upath import UPath

from lsmodel.errors import InputError
from storage.io.files import read_json
from storage.io.ledger import Ledger, remove_if_empty
from storage.io.stores import entries_of, files_in, remove_files
from storage.results.layout import CUBES, INPUTS, MANIFEST, POLICIES, PROGRESS, SUMMARY, Manifest

FINGERPRINT, SWAP_MARK = f"{PROGRESS}/fingerprint", f"{PROGRESS}/whole"

_PROGRESS_FILE = re.compile(rf"{FINGERPRINT}|{SWAP_MARK}|{PROGRESS}/\w+-\d+-[^/]+\.json")
_POOL = "pool/policies.parquet"
_OLD_INPUT = re.compile(
    r"given/(tape|premiums|les|memory)(\.\w+)?|pool/(policies|lives|reports|schedule)\.parquet|tables\.npy|trend\.json"
)
_OLD_CUBES = (f"{CUBES}/{name}" for name in ("zarr.json", "paths/", "policies/", "drivers/", "values/"))
_OLD_RUN = (MANIFEST, SUMMARY, POLICIES, *_OLD_CUBES)
_OLD_STAGES = {
    "stress": (SUMMARY, f"{CUBES}/", "scenarios.csv", "policies.csv", "concentration.csv", "prices.csv"),
    "hedge": (SUMMARY, f"{CUBES}/"),
    "tranche": (SUMMARY, f"{CUBES}/", "payments.csv"),
    "offer": (SUMMARY, "bids.csv"),
    "revalue": (SUMMARY, "roll_forward.csv", "actual_to_expected.csv", "experience.parquet"),
    "report": (SUMMARY, "report.html", "report.xlsx"),
    "report-anonymous": ("report-anonymous.html", "report-anonymous.xlsx"),
}


def run_id(manifest: Manifest) -> str:
    """The same for runs of the same inputs, settings and version, and for no others."""
    return manifest.get("fingerprint") or hashlib.sha256(json.dumps(manifest["chunks"]).encode()).hexdigest()


def was_begun(path: UPath) -> bool:
    """Whether lsmodel has begun a run in this folder."""
    return bool(Ledger.read(path, "run")) or (path / FINGERPRINT).exists() or (path / INPUTS / _POOL).exists()


def run_ledger(path: UPath) -> Ledger:
    ledger = Ledger.read(path, "run") or Ledger(path, "run", _unrecorded(path))
    ledger.implied = _PROGRESS_FILE
    return ledger


def recorded_stage(path: UPath, name: str) -> Ledger | None:
    return Ledger.read(path / name, f"stage {name}")


def stage_ledger(path: UPath, name: str) -> Ledger:
    if ledger := recorded_stage(path, name):
        return ledger
    is_old = name in _OLD_STAGES and ((path / name / SUMMARY).exists() or "fingerprint" not in _manifest(path))
    return Ledger(path / name, f"stage {name}", set(_OLD_STAGES[name] if is_old else ()))


def stage_ledgers(path: UPath) -> list[Ledger]:
    folders = (name for name, is_folder in entries_of(path).items() if is_folder and name not in (CUBES, INPUTS))
    return [stage_ledger(path, name) for name in folders]


def drop_summary(stage: Ledger) -> None:
    """A stage with no summary has not been run, so this comes before any other change to it."""
    if stage.owns(SUMMARY) and (stage.folder / SUMMARY).exists():
        remove_files(stage.folder, [SUMMARY])


def clear_run(ledger: Ledger, *, keep: Collection[str] = ()) -> None:
    """Remove the stages, then the manifest, and then the rest of a run, so that no part is ever taken for a whole."""
    path = ledger.folder
    for stage in stage_ledgers(path) if ledger.names else ():
        if stage.files() or recorded_stage(path, stage.folder.name):
            drop_summary(stage)
            stage.save()
            stage.discard()
            remove_if_empty(stage.folder)
    if ledger.names:
        ledger.save()
    if ledger.owns(MANIFEST) and (path / MANIFEST).exists():
        remove_files(path, [MANIFEST])
    ledger.clear(PROGRESS, keep=keep)


def remove_progress(ledger: Ledger) -> None:
    remove_files(ledger.folder, [name for name in ledger.files(PROGRESS) if name.startswith(f"{PROGRESS}/")])


def _unrecorded(path: UPath) -> set[str]:
    manifest = _manifest(path)
    if not ("chunks" in manifest or was_begun(path) or ((path / MANIFEST).exists() and (path / CUBES).exists())):
        return set()
    inputs = manifest.get("inputs") or filter(_OLD_INPUT.fullmatch, files_in(path / INPUTS))
    return {*_OLD_RUN, *(f"{INPUTS}/{name}" for name in inputs)}


def _manifest(path: UPath) -> dict[str, Collection[str]]:
    with contextlib.suppress(FileNotFoundError, InputError):
        if isinstance(manifest := read_json(path / MANIFEST), dict):
            return manifest
    return {}
