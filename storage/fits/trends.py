"""A fitted trend as JSON: in a saved fit, and in a cache of fits keyed by the hash of their inputs."""

import contextlib
import os
from dataclasses import fields, replace
from typing import Any

import numpy as np
import platformdirs
from upath import UPath

from lsmodel.errors import InputError, Problem
from lsmodel.mortality import ProcessFit, Trend
from lsmodel.mortality.logit_trend import LogitTrend
from lsmodel.mortality.plausibility import ends_in_shock, model_doubts, shock_warning
from lsmodel.mortality.processes import PROCESSES
from storage.fits.checked_json import CheckedJson
from storage.io.files import Location, locate, read_json, write_json
from storage.io.stores import check_literal, is_local
from storage.settings.mortality import MortalitySettings

FIT_FORMAT_VERSION = 2
"""A fit of Lee-Carter is still written as version 1, which earlier releases read."""

FIT_FILE, UNFINISHED_FIT = "fit.json", "unfinished-fit"
_SAVED = CheckedJson("fit", "fit", "trends", FIT_FORMAT_VERSION)


def trend_from_json(data: dict[str, Any]) -> Trend:
    fit, kind = data["fit"], PROCESSES[data["name"]]
    found = ProcessFit(kind(**fit["process"]), fit["log_likelihood"], fit["observations"], tuple(fit["on_bound"]))
    samples = tuple(kind(**sample) for sample in data["samples"])
    model = LogitTrend if "model" in data else Trend
    parts: dict[str, Any] = {field.name: data[field.name] for field in fields(model)} | {
        "fit": found,
        "samples": samples,
    }
    parts |= {name: np.array(part) for name, part in parts.items() if isinstance(part, list)}
    return model(**parts)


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
    version = 1 if all(trend.model_name == "lc" for trend in trends.values()) else FIT_FORMAT_VERSION
    _SAVED.write(folder / FIT_FILE, trends, version=version)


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


def trend_warnings(mortality: MortalitySettings) -> list[Problem]:
    """The doubts about the saved fit or the built-in history that the settings choose."""
    if trend := saved_trend(mortality):
        doubts = [shock_warning(trend.years[-1])] * ends_in_shock(trend.index) + [*model_doubts(trend)]
        return [Problem(f"mortality.fit: {doubt}", severity="warning") for doubt in doubts]
    if mortality.history == "ssa-2020" and mortality.trend != "none":
        return [Problem(f"mortality.history: {shock_warning(2020)} ssa-2019 ends before it.", severity="warning")]
    return []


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
    return dict(_SAVED.read(location / FIT_FILE if location.is_dir() else location))


def _cache_path(key: str) -> UPath:
    return locate(os.environ.get("LSMODEL_CACHE_DIR") or platformdirs.user_cache_dir("lsmodel")) / f"trend-{key}.json"
