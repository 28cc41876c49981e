"""What underwriters say of a life, placed on its table."""

from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints

Reported = TypeVar("Reported", bound=Columns)

CONSTRAINTS = (
    "mean_months",
    "median_months",
    "sd_months",
    "window_start_months",
    "window_end_months",
    "window_probability",
)
"""The columns that only the `entropy` adjustment can honour."""

TIMES = ("le_months", "mean_months", "median_months", "window_start_months", "window_end_months")
"""The columns that are times from the report."""


def _absent() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Opinions(Columns):
    """Underwriters' reports, placed on their tables. A row has `le_months`, or NaN there and a `multiplier`.

    Under `entropy` a row may have `CONSTRAINTS` as well, or only those. They are NaN where absent, or left out.

    start_year: the calendar year of the report; 0 where it is not known.
    age_fraction: how far the life then was from `start_age` to the next age; 0 unless rates are interpolated.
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
    start_year: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    age_fraction: Floats = field(default_factory=_absent)

    def __post_init__(self) -> None:
        for name, absent in (dict.fromkeys(CONSTRAINTS, np.nan) | {"start_year": 0, "age_fraction": 0.0}).items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), absent))

    def has(self, name: str) -> Bools:
        return ~np.isnan(getattr(self, name))

    def constrained(self) -> Bools:
        return np.any([self.has(name) for name in CONSTRAINTS], axis=0)

    def rated(self) -> Bools:
        """By report, whether it gives only a multiplier."""
        return ~(self.has("le_months") | self.constrained())

    def without(self, *names: str) -> Self:
        return replace(self, **{name: np.full(len(self), np.nan) for name in names})


def with_moved_times(reports: Reported, scale: Floats, added_months: Floats) -> Reported:
    """The same reports or opinions, in which each time `t` has become `scale t + added_months`.

    A window that opens on the report's date still does.
    """
    before = reports.columns()
    times = {name: np.where(before[name] == 0, 0, np.maximum(before[name] * scale + added_months, 0)) for name in TIMES}
    moved: dict[str, Any] = times | {"sd_months": before["sd_months"] * scale}
    return replace(reports, **moved)
