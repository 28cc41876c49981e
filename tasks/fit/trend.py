"""The stage that fits the trend, or finds it in a saved fit or in the cache."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import asdict, fields, replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

import lsmodel
from lsmodel.late_imports import linalg
from lsmodel.mortality import Trend, fit_process, fit_trend
from lsmodel.mortality.processes import PROCESSES
from storage.fits.trends import cache_trend, cached_trend, saved_trend
from storage.io.files import sha256, to_json
from storage.mortality_data.embedded import (
    US_HISTORIES,
    US_HISTORY_YEARS,
    US_POPULATION,
    history_documents,
    us_history,
)
from storage.results.value import TrendSummary
from storage.settings import Settings

if TYPE_CHECKING:
    from tasks.cluster import Cluster

_RECENT_YEARS = 50


@contextlib.contextmanager
def on_one_thread() -> Iterator[None]:
    linalg.svd  # noqa: B018 (the limit reaches only the libraries that are already loaded)
    with threadpool_limits(1):
        yield


def find_trend(settings: Settings, cluster: "Cluster | None" = None) -> Trend | None:
    """The trend that the settings name. Without a cluster, a fit that is not cached is made in this process."""
    name, history = settings.mortality.trend, settings.mortality.history
    if name == "none":
        return None
    if saved := saved_trend(settings.mortality):
        return saved
    return _embedded_trend(name, history, US_HISTORIES[history].years, cluster)


def recent_trend(cluster: "Cluster | None" = None, history: str = "ssa-2007") -> Trend:
    """A random walk fitted to the last fifty years of an embedded history."""
    return _embedded_trend("lee-carter", history, US_HISTORIES[history].years[-_RECENT_YEARS:], cluster)


def rival_trends(trend: Trend, cluster: "Cluster | None" = None) -> list[Trend]:
    """The same fit under each other process for which its leading index is long enough."""
    about = to_json(replace(trend, samples=()))
    return [
        _cached((name, about), partial(_refit, trend, name), cluster)
        for name, process in PROCESSES.items()
        if name != trend.name and len(trend.index) - 1 > len(fields(process))
    ]


def describe_trend(trend: Trend | None, as_of: date, *, own_improvement: bool = False) -> TrendSummary:
    """What a run's summary says of its trend. With `own_improvement`, the trend gives only the surprises."""
    if trend is None:
        used = "improve as mortality.improvement says" if own_improvement else "are used as they stand"
        return {"name": "none", "note": f"No trend: the table's rates {used}."}
    first, last = int(trend.years[0]), int(trend.years[-1])
    role = "the rate of improvement and for its uncertainty after the valuation date"
    if own_improvement:
        role = "the surprises around the change that mortality.improvement gives"
    level = f"The table and the LEs set the level of mortality in {as_of.year}."
    is_old = (trend.population, last) == (US_POPULATION, US_HISTORY_YEARS[-1])
    newer = " For a history that ends in 2019, set mortality.history to ssa-2019." if is_old else ""
    return {
        "name": trend.name,
        "model": trend.model_name,
        "history": {"population": trend.population, "first_year": first, "last_year": last},
        "drift": trend.mean_step,
        "parameters": asdict(trend.fit.process),
        "on_bound": list(trend.fit.on_bound),
        "parameter_samples": len(trend.samples),
        "note": f"The trend's history ends in {last}. It is used only for {role}. {level}{newer}",
    }


def _embedded_trend(name: str, history: str, years: range, cluster: "Cluster | None") -> Trend:
    inputs = (name, US_HISTORIES[history].ages, years, history_documents(history))
    return _cached(inputs, partial(_fit_embedded, name, history, years), cluster)


def _cached(inputs: tuple[object, ...], fit: Callable[[], Trend], cluster: "Cluster | None") -> Trend:
    key = sha256(repr((lsmodel.__version__, *inputs)).encode())
    trend = cached_trend(key)
    if trend is None:
        trend = cluster.run("Fitting the trend", fit) if cluster else fit()
        cache_trend(key, trend)
    return trend


def _refit(trend: Trend, name: str) -> Trend:
    with on_one_thread():
        return replace(trend, name=name, fit=fit_process(name, np.diff(trend.index)), samples=())


def _fit_embedded(name: str, history: str, span: range) -> Trend:
    ages, years = np.array(US_HISTORIES[history].ages), np.array(span)
    male, female = (us_history(sex, ages, years, history) for sex in ("male", "female"))
    with on_one_thread():
        return replace(fit_trend(name, male=male, female=female, ages=ages, years=years), population=US_POPULATION)
