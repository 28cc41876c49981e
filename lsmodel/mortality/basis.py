"""The mortality assumptions of a valuation."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.errors import InputError
from lsmodel.mortality.tables import TableSet, force_of
from lsmodel.mortality.trend import Trend

AgeBasis = Literal["anb", "alb"]
LeBasis = Literal["mean", "median", "sum-of-rates"]
Adjustment = Literal["multiplier", "rate-multiplier", "accelerated", "entropy"]
Blend = Literal["weighted", "latest", "longest"]

LE_BASES: tuple[LeBasis, ...] = get_args(LeBasis)
MEAN, MEDIAN, SUM_OF_RATES = range(3)
"""An array of LE bases holds these positions in `LE_BASES`."""


@dataclass(frozen=True, eq=False)
class MortalityBasis:
    """The base tables, the trend, and how a table is fitted to an underwriter's opinion.

    With `wear_off_years`, a multiplier moves in a straight line to 1 over that many years from the table's start.
    """

    tables: TableSet
    trend: Trend | None = None
    age_basis: AgeBasis = "anb"
    le_basis: LeBasis = "mean"
    adjustment: Adjustment = "multiplier"
    blend: Blend = "weighted"
    wear_off_years: float | None = None

    def __post_init__(self) -> None:
        if self.wear_off_years is not None and self.adjustment not in ("multiplier", "rate-multiplier"):
            raise InputError(f"mortality.wear_off_years needs a multiplier, but the adjustment is {self.adjustment}")

    def central_force(self, female: Bools, smoker: Bools, start_age: Ints) -> Floats:
        """The table's force after central improvement, (life, table year); zero past the table's end."""
        force = np.nan_to_num(force_of(self.tables.rates))
        if self.trend is not None:
            force *= self.trend.improvement()[:, None]
        years = self.tables.years(female, smoker, start_age).max(initial=1)
        return force[female.astype(int), smoker.astype(int), start_age, :years]

    def multiplier_share(self, years: int) -> Floats:
        """The part of a multiplier's excess over 1 that is left in each table year."""
        if self.wear_off_years is None:
            return np.ones(years)
        return np.maximum(1 - np.arange(years) / self.wear_off_years, 0.0)
