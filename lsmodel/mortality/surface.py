"""Deaths, exposures or death rates by age and calendar year."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Surface:
    """`values` is (age, year), NaN where there is none.

    A row covers the ages from `ages` to `last_ages`: the same for a single age, and infinite for a group like 110+.
    """

    ages: Ints
    last_ages: Floats
    years: Ints
    values: Floats

    def within(self, ages: range | Ints | None = None, years: range | Ints | None = None) -> "Surface":
        """The rows that start at one of `ages`, and the columns of `years`."""
        rows = np.isin(self.ages, self.ages if ages is None else ages)
        columns = np.isin(self.years, self.years if years is None else years)
        return Surface(self.ages[rows], self.last_ages[rows], self.years[columns], self.values[np.ix_(rows, columns)])
