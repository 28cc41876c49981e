"""Actual against expected deaths since a book's first run."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.book import Experience, Ratio, exposure_of, ratios, tally
from lsmodel.dates import add_months
from storage.book import STAGE
from storage.book.records import read_experience
from storage.cubes import split
from storage.results import record
from storage.results.book import ActualToExpected, GroupRatios, PeriodDeaths, RatioRecord
from storage.settings.book import BookSettings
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


def count_deaths(period: Period, settings: BookSettings, cluster: Cluster) -> Deaths:
    as_of, since, earlier, latest = period.closing.as_of, period.closing.as_of, Experience.empty(), Experience.empty()
    if period.opening and (stage := period.opening.stage(STAGE)):
        since, earlier = date.fromisoformat(stage["actual_to_expected"]["since"]), read_experience(period.opening)
        lives = period.pair.closing.lives
        earlier = earlier.without_deaths_of(lives.life_id[np.isnat(lives.death_date)])
        exposure, before = exposure_of(period.pair, period.before, since), shared(period.before)
        nodes = [call(tally, exposure.take(rows), before, as_of) for rows in split(len(exposure), _LIVES_A_SHARD)]
        latest = Experience.concatenate([latest, *cluster.compute("Expecting deaths", nodes)])
    reported_until = add_months(as_of, -settings.reporting_lag_months).tolist()
    experience = Experience.concatenate([earlier, latest]).merged(reported_until)
    found = ratios(experience, reported_until=reported_until, confidence=settings.interval_confidence)
    rows: list[GroupRatios] = [
        {"group": group, "label": label, "count": record(RatioRecord, count), "face": record(RatioRecord, face)}
        for (group, label), (count, face) in (found or {("all", "all"): (_NO_EXPOSURE, _NO_EXPOSURE)}).items()
    ]
    this_period = latest.take(latest.group == "all")
    summary: ActualToExpected = {
        "since": str(since),
        "confidence": settings.interval_confidence,
        "reporting_lag_months": settings.reporting_lag_months,
        "count": rows[0]["count"],
        "face": rows[0]["face"],
        "this_period": record(
            PeriodDeaths, {name: getattr(this_period, name).sum() for name in PeriodDeaths.__annotations__}
        ),
        "groups": _largest(rows[1:]),
    }
    return Deaths(experience, pd.json_normalize(rows, sep="_"), summary)


def _largest(groups: list[GroupRatios]) -> list[GroupRatios]:
    """Impairments are free text, so a group can have as many labels as there are lives."""
    kept = []
    for name in dict.fromkeys(row["group"] for row in groups):
        rows = [row for row in groups if row["group"] == name]
        largest = sorted(range(len(rows)), key=lambda at: -rows[at]["count"]["expected"])[:_MOST_LABELS]
        kept += [rows[at] for at in sorted(largest)]
    return kept
