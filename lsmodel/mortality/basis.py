"""The mortality assumptions of a valuation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, Self, get_args

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.errors import InputError
from lsmodel.mortality.improvement import ImprovementScale
from lsmodel.mortality.opinions import Opinions
from lsmodel.mortality.tables import AGES, TableSet, force_of
from lsmodel.mortality.trend import Trend
from lsmodel.mortality.underwriters import LeBasis as LeBasis
from lsmodel.mortality.underwriters import Underwriters

AgeBasis = Literal["anb", "alb"]
Adjustment = Literal["multiplier", "rate-multiplier", "accelerated", "entropy"]
Blend = Literal["weighted", "latest", "longest", "survival"]
SolveLe = Literal["after-improvement", "before-improvement"]

LE_BASES: tuple[LeBasis, ...] = get_args(LeBasis)
MEAN, MEDIAN, SUM_OF_RATES = range(3)
"""An array of LE bases holds these positions in `LE_BASES`."""

_BAND_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class MortalityBasis:
    """The base tables, the trend, and how a table is fitted to an underwriter's opinion.

    wear_off_years: a multiplier moves in a straight line to 1 over that many years from the table's start.
    wear_off_age: it does so by that attained age, from `wear_off_start_age` or the table's start if that is later.
    frailty: the variance of a life's own unknown factor on its force, which is gamma with mean one.
    improvement: in place of the trend's central improvement. The trend still gives the surprises.
    solve_le: whether the curve that has the reported LE is the one after central improvement, or the one before.
    duration_factors: on the force after the solve, in each year from the table's start. The last holds on.
    multiplier_factors: the same by size of multiplier, as pairs of a band's least multiplier and its factor.
    interpolate_ages: a life between two ages of the table has rates between theirs.
    """

    tables: TableSet
    trend: Trend | None = None
    age_basis: AgeBasis = "anb"
    le_basis: LeBasis = "mean"
    adjustment: Adjustment = "multiplier"
    blend: Blend = "weighted"
    wear_off_years: float | None = None
    wear_off_age: float | None = field(default=None, kw_only=True)
    wear_off_start_age: float | None = field(default=None, kw_only=True)
    frailty: float = field(default=0.0, kw_only=True)
    improvement: ImprovementScale | None = field(default=None, kw_only=True)
    solve_le: SolveLe = field(default="after-improvement", kw_only=True)
    duration_factors: tuple[float, ...] = field(default=(), kw_only=True)
    multiplier_factors: tuple[tuple[float, float], ...] = field(default=(), kw_only=True)
    interpolate_ages: bool = field(default=False, kw_only=True)
    underwriters: Underwriters = field(default_factory=Underwriters, kw_only=True)

    def __post_init__(self) -> None:
        for name, need in self._unsupported():
            raise InputError(f"mortality.{name} needs {need}, but the adjustment is {self.adjustment}")

    def _unsupported(self) -> Iterator[tuple[str, str]]:
        if self.adjustment in ("accelerated", "entropy"):
            for name in ("wear_off_years", "wear_off_age"):
                if getattr(self, name) is not None:
                    yield name, "a multiplier"
        if self.adjustment == "entropy" and self.frailty:
            yield "frailty", "a multiplier or a speed of ageing"
        if self.adjustment == "accelerated":
            if self.multiplier_factors:
                yield "multiplier_factors", "a multiplier"
            if self.duration_factors:
                yield "duration_factors", "a table that moves a year in a year"
            if self.solve_le == "before-improvement":
                yield "solve_le = before-improvement", "a table that moves a year in a year"

    def as_solved(self) -> Self:
        """The basis on which a curve has its report's LE: this one, less all that acts after the solve."""
        bare = replace(self, duration_factors=(), multiplier_factors=(), solve_le="after-improvement")
        return bare if self.solve_le == "after-improvement" else replace(bare, trend=None, improvement=None)

    def unimpaired(self) -> Self:
        """The basis on which a multiplier of one gives the table itself, with its improvement and its frailty."""
        return replace(
            self,
            adjustment="multiplier",
            wear_off_age=None,
            duration_factors=(),
            multiplier_factors=(),
            underwriters=self.underwriters.unadjusted(),
        )

    def central_force(self, female: Bools, smoker: Bools, start_age: Ints) -> Floats:
        """The table's force after central improvement, (life, table year); zero past the table's end."""
        years = self.tables.years(female, smoker, start_age).max(initial=1)
        force = np.nan_to_num(force_of(self.tables.rates[female.astype(int), smoker.astype(int), start_age, :years]))
        return force * self._improved(female, smoker, start_age, None, years)

    def force_to_solve(self, opinions: Opinions) -> Floats:
        """The force that each report's adjustment starts from, (report, table year); zero past the table's end."""
        sex, smoking = opinions.female.astype(int), opinions.smoker.astype(int)
        years = self.tables.years(opinions.female, opinions.smoker, opinions.start_age).max(initial=1)
        if opinions.age_fraction.any():
            rates = _between_ages(lambda age: self.tables.rates[sex, smoking, age, :years], opinions)
            force = np.nan_to_num(force_of(rates))
        else:
            ages, row = np.unique(opinions.start_age, return_inverse=True)
            force = np.nan_to_num(force_of(self.tables.rates[:, :, ages, :years]))[sex, smoking, row]
        return force * self._improvement(opinions, years) if self.solve_le == "after-improvement" else force

    def later_factors(self, opinions: Opinions, multiplier: Floats, years: int) -> Floats | None:
        """All that scales each report's force after the solve, (report, table year); None if nothing does."""
        if self.solve_le == "after-improvement" and not (self.duration_factors or self.multiplier_factors):
            return None
        by_year = np.array(self.duration_factors or (1.0,))
        factors = self._band_factors(multiplier)[:, None] * by_year[np.minimum(np.arange(years), len(by_year) - 1)]
        return factors if self.solve_le == "after-improvement" else factors * self._improvement(opinions, years)

    def after_factors(self, multiplier: Floats) -> Floats:
        """Each multiplier times the factor of its band, and the factor by duration that holds for ever."""
        return multiplier * self._band_factors(multiplier) * (self.duration_factors or (1.0,))[-1]

    def multiplier_share(self, years: int) -> Floats:
        """The part of a multiplier's excess over 1 that `wear_off_years` leaves in each table year."""
        if self.wear_off_years is None:
            return np.ones(years)
        return np.maximum(1 - np.arange(years) / self.wear_off_years, 0.0)

    def shares_left(self, opinions: Opinions, years: int) -> Floats:
        """The same by (report, table year), with the wear-off by age as well: the lesser of the two."""
        share = np.tile(self.multiplier_share(years), (len(opinions), 1))
        if self.wear_off_age is None:
            return share
        age = (opinions.start_age + opinions.age_fraction)[:, None]
        span = np.maximum(self.wear_off_age - np.maximum(age, self.wear_off_start_age or 0), np.finfo(float).eps)
        return np.clip((self.wear_off_age - age - np.arange(years)) / span, 0, share)

    def worn_off(self, opinions: Opinions) -> Bools:
        """By report, whether its life was already of the age at which no multiplier is left."""
        return opinions.start_age + opinions.age_fraction >= (self.wear_off_age or np.inf)

    def _band_factors(self, multiplier: Floats) -> Floats:
        least, by_band = np.transpose([(0.0, 1.0), *sorted(self.multiplier_factors)])
        # A multiplier that is solved again from its own LE stays in its band.
        return np.asarray(by_band[np.searchsorted(least, multiplier.round(_BAND_DECIMALS), side="right") - 1])

    def _improvement(self, opinions: Opinions, years: int) -> Floats:
        start_year = opinions.start_year if opinions.start_year.all() else None
        return _between_ages(
            lambda age: self._improved(opinions.female, opinions.smoker, age, start_year, years), opinions
        )

    def _improved(self, female: Bools, smoker: Bools, start_age: Ints, start_year: Ints | None, years: int) -> Floats:
        if self.improvement is not None:
            return self.improvement.factors(female, smoker, start_age, start_year, years)
        if self.trend is None:
            return np.ones((len(start_age), 1))
        if start_year is None or self.trend.model_name == "lc":
            start_year = np.zeros_like(start_age)
        factors = np.empty((len(start_age), years))
        for year in np.unique(start_year).tolist():
            own = start_year == year
            ages, row = np.unique(start_age[own], return_inverse=True)
            factors[own] = self.trend.improvement(ages, year or None)[female[own].astype(int), row, :years]
        return factors


def _between_ages(at: Callable[[Ints], Floats], opinions: Opinions) -> Floats:
    """A straight line from each report's start age to the next, or the first alone where the next has no figure."""
    younger = at(opinions.start_age)
    if not opinions.age_fraction.any():
        return younger
    older = at(np.minimum(opinions.start_age + 1, AGES - 1))
    return younger + opinions.age_fraction[:, None] * np.nan_to_num(older - younger)
