"""The mortality that a population has had, on one grid of ages and unbroken years."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints

_OPEN_GROUP_YEARS = 10


@dataclass(frozen=True, eq=False)
class History:
    """`rates`, `deaths` and `exposures` are (sex, age, year), NaN where unknown. The last two may be so throughout.

    `sexes` is ("male", "female"), or the name of one population. `ages` and `last_ages` are those of a `Surface`.
    """

    population: str
    sexes: tuple[str, ...]
    ages: Ints
    last_ages: Floats
    years: Ints
    rates: Floats
    deaths: Floats
    exposures: Floats

    @property
    def has_counts(self) -> bool:
        return bool((self.exposures > 0).any())

    @property
    def single_ages(self) -> bool:
        """Whether each row is one age, but perhaps the last."""
        return bool((self.last_ages[:-1] == self.ages[:-1]).all())

    @property
    def middle_ages(self) -> Floats:
        """The age for which each row stands. An open group such as 85+ is read as 85-94."""
        return (self.ages + np.where(np.isinf(self.last_ages), self.ages + _OPEN_GROUP_YEARS - 1, self.last_ages)) / 2

    def take(self, *, ages: Bools | slice = slice(None), years: Bools | slice = slice(None)) -> "History":
        cells = {name: getattr(self, name)[:, ages][:, :, years] for name in ("rates", "deaths", "exposures")}
        return replace(self, ages=self.ages[ages], last_ages=self.last_ages[ages], years=self.years[years], **cells)

    def log_rates(self) -> Floats:
        """NaN where the rate is unknown or zero."""
        return np.log(np.where(self.rates > 0, self.rates, np.nan))
