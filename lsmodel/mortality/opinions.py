"""What underwriters say of a life, placed on its table."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints

CONSTRAINTS = (
    "mean_months",
    "median_months",
    "sd_months",
    "window_start_months",
    "window_end_months",
    "window_probability",
)
"""The columns that only the `entropy` adjustment can honour."""


def _absent() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Opinions(Columns):
    """Underwriters' reports, placed on their tables. A row has `le_months`, or NaN there and a `multiplier`.

    Under `entropy` a row may have `CONSTRAINTS` as well, or only those. They are NaN where absent, or left out.
    """

    female: Bools
    smoker: Bools
    start_age: Ints
    elapsed_years: Floats
    le_months: Floats
    le_basis: Ints
    multiplier: Floats
    mean_months: Floats = field(default_factory=_absent)
    median_months: Floats = field(default_factory=_absent)
    sd_months: Floats = field(default_factory=_absent)
    window_start_months: Floats = field(default_factory=_absent)
    window_end_months: Floats = field(default_factory=_absent)
    window_probability: Floats = field(default_factory=_absent)

    def __post_init__(self) -> None:
        for name in CONSTRAINTS:
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), np.nan))

    def has(self, name: str) -> Bools:
        return ~np.isnan(getattr(self, name))

    def constrained(self) -> Bools:
        return np.any([self.has(name) for name in CONSTRAINTS], axis=0)

    def without(self, *names: str) -> Self:
        return replace(self, **{name: np.full(len(self), np.nan) for name in names})
