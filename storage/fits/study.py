"""The folder that `lsmodel experience --out` saves: the error that it learnt, which a valuation can then assume."""

from dataclasses import replace

import numpy as np
from upath import UPath

from lsmodel.errors import InputError
from lsmodel.mortality.force_error import ErrorPrior, ForceError
from storage.fits.checked_json import CheckedJson
from storage.io.files import Json, Location, is_local, locate
from storage.io.ledger import Ledger
from storage.results.experience import Learnt

EXPERIENCE_FORMAT_VERSION = 2
EXPERIENCE_FILE = "experience.json"
_SAVED = CheckedJson("experience", "study", "content", EXPERIENCE_FORMAT_VERSION)


def error_from_json(data: Json) -> ForceError:
    """Read a learnt error. An error saved by release 0.2 names no model, and has no shift."""
    prior, underwriters = ErrorPrior(**{"model": "stiff"} | data["prior"]), tuple(data["underwriters"])
    error = ForceError(prior, underwriters, np.array(data["mean"], float), np.array(data["root"], float))
    return replace(error, shift=np.array(data.get("shift", error.shift), float))


def claim_experience_folder(out: Location, *, overwrite: bool) -> UPath:
    """Check that a study may go to `out`. Nothing is written yet."""
    folder = locate(out)
    if is_local(folder) and (blocked := next((path for path in (folder, *folder.parents) if path.is_file()), None)):
        raise InputError(f"cannot make the folder {out}: {blocked} is a file")
    if (folder / EXPERIENCE_FILE).exists():
        if not overwrite:
            raise InputError(f"{out} already holds a study of deaths; choose another --out, or add --overwrite")
    elif folder.exists() and any(folder.iterdir()) and not _was_begun(folder):
        raise InputError(f"{out} exists and is not a study of deaths; choose a new or empty folder")
    return folder


def save_error(folder: UPath, error: ForceError, learnt: Learnt, quoted_basis: dict[str, Json]) -> None:
    """`quoted_basis` holds the settings that shaped the curves against which the error was measured."""
    content = {"error": error, "learnt": learnt, "quoted_basis": quoted_basis}
    _SAVED.write(folder / EXPERIENCE_FILE, content, version=EXPERIENCE_FORMAT_VERSION)


def saved_error(location: Location) -> tuple[ForceError, Learnt, dict[str, Json]]:
    """What `save_error` was given."""
    folder = locate(location)
    path = folder / EXPERIENCE_FILE if folder.is_dir() else folder
    if not path.exists():
        raise InputError(
            f"mortality.experience: expected none, tape, or a folder from `lsmodel experience --out`, but {path} does "
            "not exist"
        )
    content = _SAVED.read(path)
    return error_from_json(content["error"]), content["learnt"], content["quoted_basis"]


def _was_begun(folder: UPath) -> bool:
    """Whether the folder holds a study that was cut short."""
    ledger = Ledger.read(folder, "results")
    return ledger is not None and "actual_to_expected.csv" in ledger.names
