"""The systematic factors that all lives on a path share."""

from dataclasses import dataclass, field

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import Draws
from lsmodel.mortality import Trend
from lsmodel.mortality.force_error import ForceError
from lsmodel.mortality.tables import AGES
from lsmodel.valuation import LifeCurves


@dataclass(frozen=True, eq=False)
class Drivers:
    """In year `y` from the valuation date, a life's central force is scaled by `le_factor exp(b surprise[y])`.

    index: (path, year), the change in the trend's index from the valuation date to the year's end.
    surprise: (path, year), that change less its mean.
    loading: (female, age), the trend's `b`.
    le_factor: (path,), the pool-wide error in the multiplier.
    error: (underwriter, path, year since the report), a further factor of mean one, from a `ForceError`; or empty.
    walks, walk_loading: (index, path, year) and (index, female, age), a model's further indices, each of which adds
        its own product to `b surprise[y]`. Lee-Carter has none.
    """

    draws: Draws
    index: Floats
    surprise: Floats
    loading: Floats
    le_factor: Floats
    error: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    walks: Floats = field(default_factory=lambda: np.empty((0, 0, 0)), kw_only=True)
    walk_loading: Floats = field(default_factory=lambda: np.empty((0, 2, AGES)), kw_only=True)

    def indices(self) -> tuple[Floats, Floats]:
        """Every index's loading, (index, female, age), and its surprise, (index, path, year)."""
        if not len(self.walks):
            return self.loading[None], self.surprise[None]
        return np.vstack([self.loading[None], self.walk_loading]), np.vstack([self.surprise[None], self.walks])

    def pool_error(self) -> Floats:
        """By path, one figure for the error in the LEs: its mean factor over the underwriters and ten years."""
        if not self.error.size:
            return self.le_factor
        named = self.error[1:] if len(self.error) > 1 else self.error
        return self.le_factor * named[..., :10].mean(axis=2).mean(axis=0)


def years_of(months: int) -> int:
    return -(-months // 12)


def simulate_drivers(
    trend: Trend | None, draws: Draws, *, months: int, le_error: float = 0.0, experience: ForceError | None = None
) -> Drivers:
    """`le_error` is the standard deviation of the log of `le_factor`, whose mean is one.

    With `experience`, each path also draws its own error in the force.
    """
    years = years_of(months)
    le_factor = np.exp(le_error * draws.normal("LE error", 1)[:, 0] - le_error**2 / 2)
    error = experience.deviations(draws) if experience and experience.on_paths else np.empty((0, 0, 0))
    if trend is None:
        flat = np.zeros((len(draws.paths), years))
        return Drivers(draws, flat, flat, np.zeros((2, AGES)), le_factor, error)
    index = trend.simulate(draws, years)
    surprise, walks = index - trend.mean_step * np.arange(1, years + 1), trend.walks(draws, years)
    return Drivers(
        draws, index, surprise, trend.loading, le_factor, error, walks=walks, walk_loading=trend.loadings[1:]
    )


def error_places(lives: LifeCurves, drivers: Drivers) -> tuple[Ints, Ints]:
    """By curve, its row of the drivers' `error`, or -1 if they have none; and its years since the report, rounded."""
    curves = len(lives.life)
    if not drivers.error.size:
        return np.full(curves, -1), np.zeros(curves, np.int64)
    row = lives.error_row if lives.error_row.size else np.zeros(curves, np.int64)
    if row.max(initial=0) >= len(drivers.error):
        raise ValueError("the lives and the drivers must come from the same error in the LEs")
    return row, np.floor(lives.curves.elapsed_years + 0.5).astype(np.int64)
