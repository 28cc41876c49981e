"""A fitted trend as JSON: in a saved fit, and in a cache of fits keyed by the hash of their inputs."""

import contextlib
import json
import os
from dataclasses import replace
from typing import Any

import numpy as np
import platformdirs
from upath import UPath

from lsmodel.errors import InputError
from lsmodel.mortality import ProcessFit, Trend
from lsmodel.mortality.processes import PROCESSES
from storage.io.files import Location, locate, plain, read_input, read_json, sha256, write_json
from storage.io.stores import check_literal, is_local
from storage.settings.mortality import MortalitySettings

FIT_FORMAT_VERSION = 1
FIT_FILE, UNFINISHED_FIT = "fit.json", "unfinished-fit"


def trend_from_json(data: dict[str, Any]) -> Trend:
    fit, kind = data["fit"], PROCESSES[data["name"]]
    arrays = {name: np.array(data[name]) for name in ("ages", "years", "level", "loading", "index")}
    found = ProcessFit(kind(**fit["process"]), fit["log_likelihood"], fit["observations"], tuple(fit["on_bound"]))
    samples = tuple(kind(**sample) for sample in data["samples"])
    return Trend(name=data["name"], fit=found, samples=samples, population=data["population"], **arrays)


def claim_fit_folder(out: Location, *, overwrite: bool) -> UPath:
    """Check that a fit may go to `out`. Nothing is written yet."""
    folder = locate(out)
    check_literal(folder)
    folder.fs.invalidate_cache()
    if is_local(folder) and (blocked := next((path for path in (folder, *folder.parents) if path.is_file()), None)):
        raise InputError(f"cannot make the folder {out}: {blocked} is a file")
    if (folder / FIT_FILE).exists():
        if not overwrite:
            raise InputError(f"{out} already holds a fit; choose another --out, or add --overwrite")
    elif folder.exists() and any(folder.iterdir()) and not (folder / UNFINISHED_FIT).exists():
        raise InputError(f"{out} exists and is not a fit; choose a new or empty folder")
    return folder


def save_trends(folder: UPath, trends: dict[str, Trend]) -> None:
    content = plain(trends)
    head = {"fit_format_version": FIT_FORMAT_VERSION, "sha256": _checksum(content)}
    write_json(folder / FIT_FILE, head | {"trends": content})


def saved_trend(mortality: MortalitySettings) -> Trend | None:
    """The trend that the settings choose from a saved fit, if they name one; with its samples only if they ask."""
    if mortality.fit is None:
        return None
    trends = _read_trends(locate(mortality.fit))
    if mortality.trend not in trends:
        raise InputError(
            f"{mortality.fit} has no {mortality.trend} trend; set mortality.trend to {' or '.join(trends)}"
        )
    trend = trend_from_json(trends[mortality.trend])
    if mortality.parameter_uncertainty and not trend.samples:
        raise InputError(f"mortality.parameter_uncertainty needs samples; make {mortality.fit} again with --bootstrap")
    return trend if mortality.parameter_uncertainty else replace(trend, samples=())


def cached_trend(key: str) -> Trend | None:
    """A cache entry that cannot be read is a miss."""
    try:
        return trend_from_json(read_json(_cache_path(key)))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def cache_trend(key: str, trend: Trend) -> None:
    with contextlib.suppress(OSError):
        write_json(_cache_path(key), trend)


def _read_trends(location: UPath) -> dict[str, Any]:
    path = location / FIT_FILE if location.is_dir() else location
    data = read_input(path)
    try:
        saved = json.loads(data)
        version = int(saved["fit_format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or is not a fit that `lsmodel fit --out` wrote") from None
    if version > FIT_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this lsmodel reads up to {FIT_FORMAT_VERSION}; upgrade lsmodel"
        )
    if _checksum(saved.get("trends")) != saved.get("sha256"):
        raise InputError(f"{path} has changed since it was written; repeat its `lsmodel fit` command with --overwrite")
    return dict(saved["trends"])


def _checksum(content: Any) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode())


def _cache_path(key: str) -> UPath:
    return locate(os.environ.get("LSMODEL_CACHE_DIR") or platformdirs.user_cache_dir("lsmodel")) / f"trend-{key}.json"
