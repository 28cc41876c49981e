"""Improvement that the user sets, in place of a trend's: a constant, or a scale by age and calendar year."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.errors import InputError


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    """The share by which the force at each age falls from one calendar year to the next.

    rates: (female, smoker, age, year), with ages from 0 and years from `first_year`. The rate of a year is the fall
    into that year. The nearest age and the nearest year stand for those beyond. A class with no scale has NaN.
    """

    rates: Floats
    first_year: int = 0

    @classmethod
    def constant(cls, rate: float) -> Self:
        """One yearly rate for every life, age and year."""
        return cls(np.full((2, 2, 1, 1), float(rate)))

    def factors(self, female: Bools, smoker: Bools, start_age: Ints, start_year: Ints | None, years: int) -> Floats:
        """The factor on the force, (life, table year).

        In table year `t` it is the product of `1 - rate`, at age `start_age + t`, over the `t` calendar years that
        follow `start_year`.
        """
        ages, known = self.rates.shape[2:]
        if start_year is None and known > 1:
            raise InputError("a scale of improvement by calendar year needs the year in which each table starts")
        sex, smoking, year = female.astype(int)[:, None], smoker.astype(int)[:, None], np.arange(years)
        if (lacking := np.isnan(self.rates[sex, smoking, 0, 0])[:, 0]).any():
            name = "female" if female[lacking][0] else "male"
            raise InputError(f"mortality.improvement has no rates for a {name} life; give mortality.improvement.{name}")
        age, step = np.minimum(start_age[:, None] + year, ages - 1), np.log1p(-self.rates)
        if known == 1:
            return np.exp(step[sex, smoking, age, 0] * year)
        total, start = step.cumsum(axis=-1), np.asarray(start_year)[:, None] - self.first_year

        def level(at: Ints) -> Floats:
            nearest = np.clip(at, 0, known - 1)
            return total[sex, smoking, age, nearest] + (at - nearest) * step[sex, smoking, age, nearest]

        return np.exp(level(start + year) - level(start))
