"""A fitted trend as JSON, and a cache of fits keyed by the hash of their inputs."""

import contextlib
import os
from typing import Any

import numpy as np
import platformdirs
from upath import UPath

from lsmodel.mortality import ProcessFit, Trend
from lsmodel.mortality.processes import PROCESSES
from storage.files import locate, read_json, write_json


def trend_from_json(data: dict[str, Any]) -> Trend:
    fit = data["fit"]
    process = PROCESSES[data["name"]](**fit["process"])
    arrays = {name: np.array(data[name]) for name in ("ages", "years", "level", "loading", "index")}
    found = ProcessFit(process, fit["log_likelihood"], fit["observations"], tuple(fit["on_bound"]))
    return Trend(name=data["name"], fit=found, **arrays)


def cached_trend(key: str) -> Trend | None:
    """A cache entry that cannot be read is a miss."""
    try:
        return trend_from_json(read_json(_cache_path(key)))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def cache_trend(key: str, trend: Trend) -> None:
    with contextlib.suppress(OSError):
        write_json(_cache_path(key), trend)


def _cache_path(key: str) -> UPath:
    return locate(os.environ.get("LSMODEL_CACHE_DIR") or platformdirs.user_cache_dir("lsmodel")) / f"trend-{key}.json"
