"""Actual against expected deaths since a book's first run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

import numpy as np
import pandas as pd

from lsmodel.book import Experience, Ratio, exposure_of, ratios, tally
from lsmodel.book.late_news import LateNews, corrected, late_news, watch_again, with_deaths_apart
from lsmodel.dates import add_months
from lsmodel.errors import InputError
from storage.book import STAGE, Book
from storage.book.records import read_experience
from storage.io.cubes import split
from storage.io.files import plain
from storage.results import record
from storage.results.book import ActualToExpected, GroupRatios, PeriodDeaths
from storage.runs.run import Run, open_run
from tasks.book.movement import Period
from tasks.cluster import Cluster, call, shared

_LIVES_A_SHARD, _MOST_LABELS = 5000, 20
_NO_EXPOSURE = Ratio(0.0, 0.0, 0.0, math.nan, math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Deaths:
    """The `experience` to hand on, a `table` of every group, and what the summary says."""

    experience: Experience
    table: pd.DataFrame
    summary: ActualToExpected


def count_deaths(book: Book, period: Period, cluster: Cluster) -> Deaths:
    settings, as_of = book.settings.book, period.closing.as_of
    since, experience, latest = as_of, Experience.empty(), Experience.empty()
    if period.opening and (stage := period.opening.stage(STAGE)):
        since = date.fromisoformat(stage["actual_to_expected"]["since"])
        exposure, before = exposure_of(period.pair, period.before, since), shared(period.before)
        nodes = [call(tally, exposure.take(rows), before, as_of) for rows in split(len(exposure), _LIVES_A_SHARD)]
        latest = Experience.concatenate([latest, *cluster.compute("Expecting deaths", nodes)])

        lives = period.pair.closing.lives
        earlier = read_experience(period.opening).without_deaths_of(lives.life_id[np.isnat(lives.death_date)])
        earlier, undated = with_deaths_apart(earlier)
        news = late_news(period.pair, period.opening.as_of, undated)
        touched = takewhile(lambda runs: news.bears_on(runs[1].as_of), _periods_up_to(book, period.opening))
        nodes = [call(_watch_again, news, opening, closing, since) for opening, closing in touched]
        again = Experience.concatenate([experience, *(cluster.compute("Dating late reports", nodes) if nodes else ())])
        experience = corrected(earlier, latest, again, news, since)
    reported_until = add_months(as_of, -settings.reporting_lag_months).tolist()
    experience = experience.compacted(reported_until)
    found = ratios(experience, reported_until=reported_until, confidence=settings.interval_confidence)
    rows: list[GroupRatios] = [
        {"group": group, "label": label, "count": plain(count), "face": plain(face)}
        for (group, label), (count, face) in (found or {("all", "all"): (_NO_EXPOSURE, _NO_EXPOSURE)}).items()
    ]
    whole_book = experience.take(experience.group == "all")
    window_start = max(since, add_months(reported_until, -settings.deaths_window_months).tolist())
    window = _sums(whole_book.between(window_start, max(window_start, reported_until)))
    summary: ActualToExpected = {
        "since": str(since),
        "confidence": settings.interval_confidence,
        "reporting_lag_months": settings.reporting_lag_months,
        "count": rows[0]["count"],
        "face": rows[0]["face"],
        "this_period": _sums(latest.take(latest.group == "all")),
        "reported_until": str(reported_until),
        "too_recent": _sums(whole_book.between(reported_until, as_of)),
        "window": {"since": str(window_start), "actual": window["actual"], "expected": window["expected"]},
        "groups": _largest(rows[1:]),
    }
    return Deaths(experience, pd.json_normalize(rows, sep="_"), summary)


def _periods_up_to(book: Book, closing: Run) -> Iterator[tuple[Run, Run]]:
    """The opening and closing runs of the periods behind a run, the latest first, as far as they are still kept."""
    while (stage := closing.stage(STAGE)) and (opened := stage["roll_forward"]["opening_date"]):
        try:
            opening = open_run(book.run_path(date.fromisoformat(opened)))
        except InputError:
            return
        yield opening, closing
        closing = opening


def _watch_again(news: LateNews, opening: Run, closing: Run, since: date) -> Experience:
    return watch_again(news, opening.pool(), opening.assumptions(), closing.pool(), closing.assumptions(), since)


def _sums(experience: Experience) -> PeriodDeaths:
    totals = experience.totals()
    return record(PeriodDeaths, {name: getattr(totals, name).sum() for name in PeriodDeaths.__annotations__})


def _largest(groups: list[GroupRatios]) -> list[GroupRatios]:
    """Impairments are free text, so a group can have as many labels as there are lives."""
    kept = []
    for name in dict.fromkeys(row["group"] for row in groups):
        rows = [row for row in groups if row["group"] == name]
        largest = sorted(range(len(rows)), key=lambda at: -rows[at]["count"]["expected"])[:_MOST_LABELS]
        kept += [rows[at] for at in sorted(largest)]
    return kept
