"""What is kept of each path of a fund, and the statistics of those figures."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from lsmodel.arrays import Columns, Floats
from lsmodel.fund.accounts import Records
from lsmodel.returns.irr import pool_rates
from lsmodel.simulation.risk import spread

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class PathOutcomes(Columns):
    """By path: the closing `STATE`, and the investors' IRR, multiple and gain in dollars."""

    funds: Records
    irr: Floats
    multiple: Floats
    gain: Floats

    @classmethod
    def of(cls, funds: Records, ledger: Records, equity: float) -> Self:
        """A fund that opens with no `equity` has no return."""
        paid_in, paid_out = ledger["contributions"], ledger["distributions"]
        cost, got = equity + paid_in.sum(axis=1) / 100, paid_out.sum(axis=1) / 100
        if equity <= 0:
            return cls(funds, cost * np.nan, cost * np.nan, got - cost)
        return cls(funds, pool_rates(np.array([-equity]), (paid_out - paid_in) / 100), got / cost, got - cost)


def mean_and_error(figures: Floats) -> tuple[float, float]:
    return float(figures.mean()), spread(figures) / math.sqrt(len(figures))


def quantiles_and_errors(figures: Floats) -> tuple[Floats, Floats]:
    """At `LEVELS`. An error is half the gap between the quantiles a binomial standard deviation to either side."""
    levels = np.array(LEVELS)
    step = np.sqrt(levels * (1 - levels) / len(figures))
    low, at, high = np.quantile(figures, np.clip([levels - step, levels, levels + step], 0, 1), method="inverted_cdf")
    return at, (high - low) / 2 if len(figures) > 1 else at * np.nan


def failures_allowed(paths: int, target: float) -> int:
    """The most paths that may fail, if the chance is to be under `target` at 95% confidence; -1 if too few to say."""
    from scipy.special import bdtr

    return int(np.searchsorted(bdtr(np.arange(paths), paths, target), 1 - _CONFIDENCE, "right")) - 1
