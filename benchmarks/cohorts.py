"""Choose the form of the error in the LEs on real deaths, and judge it on a cohort that had no part in the choice.

The folder `cohorts` of `LSMODEL_DATA` has a CSV file for each, with the columns sex, age, le_months, days (watched),
died and vintage. All are bought in 2000, and then again, staggered, in 2000 + vintage. Each 1 January at which 50 lives
are still followed three years later gives a forecast. The score is the interval score of Gneiting and Raftery (2007),
at 90% and on the logarithm of the share who die: lower is better.
"""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.experience import DeathCounts, ErrorPrior, ForceError, Window, learn, watch
from lsmodel.experience.backtest import Cohort, Forecast, cohort, judge
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.force_error import DURATIONS, FORMS, Form
from lsmodel.simulation import Draws
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports
from storage.mortality_data.embedded import vbt

CANDIDATES = [
    replace(FORMS["flexible"], first_year=first_year, slope=slope, sizes=sizes)
    for sizes, first_year, slope in itertools.product(
        ((1,), (0.1, 1, 1, 2), (0.5, 1, 2, 4)), (0.5, 1.0), (0.3, 0.5, 0.7)
    )
]
"""A greater slope would put the mean of a new pool with one named underwriter over 6% under its value: see `ranges`."""
_GROUPS, _DRAWS = 40, Draws(1, range(400))


@dataclass(frozen=True, eq=False)
class Case:
    """The `counts` so far, and the lives then `watched`, in groups of so many `lives` with a `hazard` by duration."""

    name: str
    staggered: bool
    counts: DeathCounts
    watched: Cohort
    lives: Floats
    hazard: Floats


def cases(file: Path, staggered: bool) -> Iterator[Case]:
    table, quoted = pd.read_csv(file), Assumptions(date(2015, 1, 1), MortalityBasis(vbt()))
    bought = np.array([f"{2000 + vintage * staggered}-01-01" for vintage in table.vintage], "datetime64[D]")
    end, life, never = bought + table.days.to_numpy(), np.arange(len(table)), np.datetime64("NaT", "D")
    undying = Pool(
        Policies.of(policy_id=life.astype(str), life=life, face=1.0, purchase_date=bought),
        Lives.of(life_id=life.astype(str), female=table.sex == "F", age=table.age, age_date=bought),
        Reports.of(life=life, le_date=bought, le_months=table.le_months),
    )
    pool = replace(
        undying,
        policies=replace(undying.policies, disposal_date=np.where(table.died, never, end)),
        lives=replace(undying.lives, death_date=np.where(table.died, end, never)),
    )
    prior = ForceError.of_prior(ErrorPrior())
    for year in range(2001, 2012):
        span = date(year, 1, 1), date(year + 3, 1, 1)
        if ((bought <= span[0]) & (end >= span[1])).sum() < 50:
            continue
        ahead, hazard = watch(undying, quoted, Window(*span)), np.zeros((len(life), DURATIONS))
        np.add.at(hazard, (ahead.life, ahead.duration), ahead.expected)
        rows = np.flatnonzero((bought <= span[0]) & (end > span[0]))
        rows = rows[np.lexsort((hazard[rows].sum(axis=1), bought[rows]))]
        groups = np.array_split(rows, min(_GROUPS * len(set(bought[rows])), len(rows)))
        counts = DeathCounts.of(watch(pool, quoted, Window(date(2000, 1, 1), span[0])), prior)
        by_group = np.array([len(x) for x in groups], float), np.array([hazard[x].mean(axis=0) for x in groups])
        yield Case(file.stem, staggered, counts, cohort(pool, quoted, prior, 1.0, span), *by_group)


def forecast(case: Case, form: Form) -> Forecast:
    FORMS["flexible"] = form
    error = learn(case.counts, ForceError.of_prior(ErrorPrior()))
    deaths = -np.expm1(-(error.factor * error.deviations(_DRAWS)[0]) @ case.hazard.T) @ case.lives
    return judge(replace(case.watched, forecasts=np.append(case.watched.forecasts[:2], deaths)))


def marks(found: Forecast) -> tuple[bool, float, float]:
    """Whether the range held, the size of the error, and the score."""
    actual, low, high = np.log(np.maximum([found.actual, found.low, found.high], 1e-4))
    missed = max(low - actual, 0) + max(actual - high, 0)
    return not missed, abs(found.learnt / found.actual - 1), high - low + 20 * missed


def main() -> None:
    files = sorted((Path(os.environ.get("LSMODEL_DATA", "")) / "cohorts").glob("*.csv"))
    if len(files) < 2:
        print("It needs real cohorts, which are not part of the project; name their folder in LSMODEL_DATA")
        return
    every = [case for file in files for staggered in (False, True) for case in cases(file, staggered)]
    name, staggered = (np.array([getattr(case, key) for case in every]) for key in ("name", "staggered"))
    forms = [FORMS["stiff"], FORMS["flexible"], *CANDIDATES]
    stiff, in_use, *tried = np.array([[marks(forecast(case, form)) for case in every] for form in forms])
    scores, left_out = np.array(tried)[..., 2], np.empty_like(stiff)
    print(f"On all the cohorts: {CANDIDATES[scores.mean(axis=1).argmin()]}")
    for file in files:
        best, own = scores[:, name != file.stem].mean(axis=1).argmin(), name == file.stem
        left_out[own] = tried[best][own]
        print(f"Without {file.stem}: {CANDIDATES[best]}")
    for label, found in (("Stiff", stiff), ("Flexible", in_use), ("Chosen with each cohort left out", left_out)):
        for how, rows in (("bought together", ~staggered), ("staggered", staggered)):
            held, error, score = found[rows].T
            print(
                f"{label}, {how}: held {held.sum():.0f} of {len(held)}, "
                f"error {error.mean():.1%}, score {score.mean():.2f}"
            )


if __name__ == "__main__":
    main()
