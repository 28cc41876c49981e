"""Forecast, from an earlier date, the share of the lives then watched who would die in the next years."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.draws import Draws
from lsmodel.experience.spells import day_numbers, holdings
from lsmodel.experience.watch import Window, watch
from lsmodel.late_imports import special
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation import Assumptions, Pool

_DRAWS = Draws(1, range(400))
_NO_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class Cohort:
    """The lives that were watched on a date. Cohorts of different shards add up.

    forecasts: deaths on the quoted LEs, on one fitted multiplier, and then on each draw of the learnt error.
    left, died: by life, the day on which it was last watched, and whether it died then.
    """

    forecasts: Floats
    left: Floats
    died: Floats

    def __add__(self, other: "Cohort") -> "Cohort":
        return Cohort(
            self.forecasts + other.forecasts, np.append(self.left, other.left), np.append(self.died, other.died)
        )


@dataclass(frozen=True)
class Forecast:
    """Shares of the `lives` who die. `actual` is Kaplan and Meier's, so that lives who left the fund do not bias it.

    `learnt` is the median, and `low` and `high` are the ends of the 90% range, with the luck of individual deaths.
    """

    lives: int
    actual: float
    quoted: float
    one_multiplier: float
    learnt: float
    low: float
    high: float


def cohort(
    pool: Pool, assumptions: Assumptions, error: ForceError, multiplier: float, span: tuple[date, date]
) -> Cohort:
    """The forecasts use only the reports that were known at the start of the `span`."""
    start, end = np.array(span, "datetime64[D]").astype(float)
    life, bought, sold = holdings(pool)
    death, leaves = day_numbers(pool.lives.death_date, np.inf), np.full(len(pool.lives), -np.inf)
    held = (bought <= start) & (start < sold)
    leaves[life[held]] = np.minimum(sold[held], end)
    watched = (leaves > start) & (death > start)
    undated = np.full(len(pool), _NO_DATE)
    as_then = Pool(
        replace(pool.policies, purchase_date=undated, disposal_date=undated),
        replace(pool.lives, death_date=np.full(len(pool.lives), _NO_DATE)),
        pool.reports.take(watched[pool.reports.life] & (pool.reports.le_date <= np.datetime64(span[0]))),
    )
    ahead = watch(as_then, assumptions, Window(*span))
    _, first = np.unique(ahead.report, return_index=True)
    first, lives = np.sort(first), np.unique(ahead.life)
    if not len(ahead):
        return Cohort(np.zeros(2 + len(_DRAWS.paths)), np.empty(0), np.empty(0))
    drawn = (error.factor[:, None] * error.deviations(_DRAWS)).swapaxes(1, 2)[
        error.rows(ahead.underwriter), ahead.duration
    ]
    factors = np.column_stack([np.ones(len(ahead)), np.full(len(ahead), multiplier), drawn])
    hazard = np.add.reduceat(ahead.expected[:, None] * factors, first)
    forecasts = (ahead.weight[first, None] * -np.expm1(-hazard)).sum(axis=0)
    return Cohort(forecasts, np.minimum(leaves, death)[lives], (death <= leaves)[lives].astype(float))


def judge(watched: Cohort) -> Forecast:
    lives, order = len(watched.left), np.lexsort((-watched.died, watched.left))
    died, at_risk = watched.died[order], np.arange(len(order), 0, -1)
    survival = float(np.prod(1 - died / at_risk))
    # Greenwood's variance, as the number of lives that would give it if none had left.
    greenwood = float((died / (at_risk * np.maximum(at_risk - 1, 1))).sum())
    effective = min((1 - survival) / (survival * greenwood), lives) if 0 < survival < 1 else lives
    quoted, scaled, *drawn = watched.forecasts / lives
    shares = np.array(drawn)[:, None]
    luck = special.ndtri((np.arange(50) + 0.5) / 50) * np.sqrt(shares * (1 - shares) / effective)
    low, high = np.clip(np.quantile(shares + luck, (0.05, 0.95)), 0, 1)
    return Forecast(
        lives, 1 - survival, float(quoted), float(scaled), float(np.median(shares)), float(low), float(high)
    )
