"""The stages of `lsmodel experience` that follow the learning: deaths by group and by date, and the back-test."""

import functools
import operator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.book.actual_to_expected import poisson_ratio
from lsmodel.dates import add_months
from lsmodel.errors import InputError
from lsmodel.experience import DeathCounts, ForceError, Window, learn, watch
from lsmodel.experience.backtest import cohort, judge
from lsmodel.experience.groups import SUMS, GroupSums, group_sums
from lsmodel.experience.spells import whole_lives
from lsmodel.late_imports import stats
from lsmodel.valuation import Assumptions, Pool
from storage.io.files import plain
from storage.results import record
from storage.results.book import RatioRecord
from storage.results.experience import (
    BackTestSummary,
    DeathsByGroup,
    DeathsToDate,
    ForecastRecord,
    GroupOfDeaths,
    Ratios,
)
from storage.settings import Settings
from tasks.cluster import Cluster, call, shared
from tasks.experience.learning import POLICIES_A_SHARD, Learning

_MOST_FORECASTS, _MOST_LABELS, _MOST_POINTS = 15, 40, 48
_GROUPS = ("duration", "sex", "age", "underwriter", "impairment", "smoking", "multiplier", "calendar_year")


@dataclass(frozen=True, eq=False)
class Tallies:
    """`groups` has every label. The summary keeps only the largest of a group with very many."""

    summary: DeathsByGroup
    groups: list[GroupOfDeaths]
    cumulative: list[DeathsToDate]


def tally_deaths(
    pool: Pool, assumptions: Assumptions, settings: Settings, learning: Learning, cluster: Cluster
) -> Tallies:
    first, last = _first_day(pool, learning.window), learning.window.last
    starts = np.arange(np.datetime64(first, "Y"), np.datetime64(last, "M") + 1, dtype="datetime64[M]")
    step = next((months for months in (1, 3, 6) if len(starts) <= months * _MOST_POINTS), 12)
    cuts = tuple(day for day in starts[::step].astype("datetime64[D]").tolist() if first < day <= last)
    window, assumed, error = replace(learning.window, cuts=cuts), shared(assumptions), shared(learning.error)
    nodes = [call(_tally, shard, assumed, window, error) for shard in whole_lives(pool, POLICIES_A_SHARD)]
    sums, by_period = (
        functools.reduce(operator.add, x) for x in zip(*cluster.compute("Tallying deaths", nodes), strict=True)
    )
    confidence = settings.book.interval_confidence
    groups: list[GroupOfDeaths] = [
        {"group": group, "label": key[2], **_ratios(sums.sums[key], confidence)}
        for group in _GROUPS
        for key in sorted(key for key in sums.sums if key[0] == group and sums.sums[key].any())
    ]
    whole = _ratios(sums.sums.get(("all", 0, "all"), np.zeros(len(SUMS))), confidence)
    days = [*(np.datetime64(day) - np.timedelta64(1, "D") for day in cuts), last]
    cumulative: list[DeathsToDate] = [
        {
            "date": str(day),
            "actual": round(actual, 3),
            "expected": expected,
            "low": stats.poisson.ppf(0.05, expected),
            "high": stats.poisson.ppf(0.95, expected),
            "learnt": learnt,
        }
        for day, (actual, expected, learnt) in zip(days, by_period.cumsum(axis=1).T, strict=True)
        if expected > 0
    ]
    return Tallies({**whole, "confidence": confidence, "groups": _largest(groups)}, groups, cumulative)


def back_test(
    pool: Pool, assumptions: Assumptions, settings: Settings, learning: Learning, cluster: Cluster
) -> BackTestSummary:
    """Learn up to each date, from the prior, and forecast the years after it."""
    years, shards = settings.experience.backtest_years, [shared(x) for x in whole_lives(pool, POLICIES_A_SHARD)]
    assumed, prior, days = shared(assumptions), shared(learning.prior), _forecast_dates(pool, settings, learning.window)
    nodes = []
    for day in days:
        counts = [call(_counts, shard, assumed, replace(learning.window, last=day), prior) for shard in shards]
        learnt, span = call(_learn, prior, *counts), (day, add_months(day, 12 * years).tolist())
        nodes += [call(_forecast, shard, assumed, learnt, span) for shard in shards]
    cohorts, forecasts = cluster.compute("Back-testing", nodes), []
    for at, day in enumerate(days):
        watched = functools.reduce(operator.add, cohorts[at * len(shards) : (at + 1) * len(shards)])
        if watched.died.any():
            found = judge(watched)
            errors = {
                f"{name}_error": getattr(found, name) / found.actual - 1
                for name in ("quoted", "one_multiplier", "learnt")
            }
            forecasts.append(
                record(
                    ForecastRecord, {"date": day}, found, errors, within_range=found.low <= found.actual <= found.high
                )
            )

    def mean_size(errors: list[float]) -> float | None:
        return float(np.abs(errors).mean()) if errors else None

    return {
        "years": years,
        "forecasts": forecasts,
        "quoted_mean_error": mean_size([each["quoted_error"] for each in forecasts]),
        "one_multiplier_mean_error": mean_size([each["one_multiplier_error"] for each in forecasts]),
        "learnt_mean_error": mean_size([each["learnt_error"] for each in forecasts]),
        "within_range": sum(each["within_range"] for each in forecasts),
    }


def _first_day(pool: Pool, window: Window) -> date:
    """No life is watched before this."""
    reported = np.fmin.reduce(pool.reports.le_date, initial=np.datetime64(window.last))
    bought = np.minimum.reduce(pool.policies.purchase_date, initial=np.datetime64(window.last))
    day: date = np.fmax(reported, bought).tolist()
    return max(day, window.first)


def _forecast_dates(pool: Pool, settings: Settings, window: Window) -> list[date]:
    chosen = settings.experience
    latest = add_months(window.last, -12 * chosen.backtest_years).tolist()
    if chosen.backtest_dates is None:
        earliest = add_months(_first_day(pool, window), 12).tolist()
        days = (date(year, 1, 1) for year in range(earliest.year, latest.year + 1))
        return [day for day in days if day >= earliest][-_MOST_FORECASTS:]
    if late := [day for day in chosen.backtest_dates if not window.first <= day <= latest]:
        raise InputError(
            f"experience.backtest_dates: the {chosen.backtest_years} years from {late[0]} are not all within those "
            f"whose deaths are known, which end on {window.last}"
        )
    return sorted(set(chosen.backtest_dates))


def _tally(pool: Pool, assumptions: Assumptions, window: Window, error: ForceError) -> tuple[GroupSums, Floats]:
    """The sums by group; and actual, expected and learnt deaths, (3, period between the window's cuts)."""
    segments = watch(pool, assumptions, window)
    cuts = np.array(window.cuts, "datetime64[D]").astype(float)
    period = np.searchsorted(cuts, segments.start, side="right")
    learnt = segments.expected * error.factor[error.rows(segments.underwriter), segments.duration]
    by_period = [
        np.bincount(period, segments.weight * x, len(cuts) + 1) for x in (segments.died, segments.expected, learnt)
    ]
    return group_sums(pool, segments, error, assumptions.as_of), np.array(by_period, float)


def _counts(pool: Pool, assumptions: Assumptions, window: Window, prior: ForceError) -> DeathCounts:
    return DeathCounts.of(watch(pool, assumptions, window), prior)


def _learn(prior: ForceError, *parts: DeathCounts) -> tuple[ForceError, float]:
    """The error, and the one multiplier that would match the deaths."""
    counts = functools.reduce(operator.add, parts)
    return learn(counts, prior), counts.actual.sum() / counts.expected.sum() if counts.expected.any() else 1.0


def _forecast(
    pool: Pool, assumptions: Assumptions, learnt: tuple[ForceError, float], span: tuple[date, date]
) -> object:
    return cohort(pool, assumptions, *learnt, span)


def _ratios(sums: Floats, confidence: float) -> Ratios:
    total = dict(zip(SUMS, sums, strict=True))
    claim = total["face_variance"] / total["expected_face"] if total["expected_face"] > 0 else 1.0

    def ratio(actual: str, expected: str, size: float) -> RatioRecord:
        return plain(poisson_ratio(round(total[actual], 6), total[expected], total[expected], size, confidence))

    return {
        "count": ratio("actual", "expected", 1.0),
        "face": ratio("actual_face", "expected_face", claim),
        "learnt_count": ratio("actual", "learnt", 1.0),
        "learnt_face": ratio("actual_face", "learnt_face", claim),
    }


def _largest(groups: list[GroupOfDeaths]) -> list[GroupOfDeaths]:
    """Impairments are free text, so there can be as many as there are lives."""
    impairments = sorted((x for x in groups if x["group"] == "impairment"), key=lambda x: -x["count"]["expected"])
    dropped = {x["label"] for x in impairments[_MOST_LABELS:]}
    return [x for x in groups if x["group"] != "impairment" or x["label"] not in dropped]
