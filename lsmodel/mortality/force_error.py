"""What is believed of the error in underwriters' LEs, as a factor on the force of mortality.

In year `k` since a report by underwriter `u`, the true force is the quoted force times `exp(theta)`, where

    theta(u, k) = level + early * fade(k) + first * [k = 0] + slope * tilt(k) + walk(k) + own(u) - variance(u, k) / 2

`fade` falls from 1 at the report, `tilt` is `log((k + 0.5) / 3.5)`, `walk` takes one step a year, and `variance` is
that of the other terms under the prior, so that under the prior the factor has a mean of one. The belief about the
parameters is Gaussian.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from lsmodel.arrays import Floats, Ints, Texts
from lsmodel.draws import Draws, stable_hash

DURATIONS = 31
"""The years since a report that have an error of their own. Later years keep the last."""
SHAPE_PARAMETERS = 2 + DURATIONS - 1
"""The level, and then those of the terms that change with duration. Each underwriter's own part follows them."""
_MOST_UNDERWRITERS = 20
_PIVOT_YEARS = 3.5

ErrorModel = Literal["flexible", "stiff"]


@dataclass(frozen=True)
class Form:
    """How a model's error can change with duration.

    first_year, slope: the standard deviations of those two terms, as multiples of `early_sd`.
    last_year: from which the slope and the walk add no more, so that the variance is bounded.
    sizes: of all the terms that change with duration, relative to each other and equally likely. Deaths weigh them.
    """

    first_year: float
    slope: float
    last_year: int
    sizes: tuple[float, ...]


FORMS: dict[str, Form] = {
    "flexible": Form(first_year=1.0, slope=0.7, last_year=15, sizes=(0.1, 1, 1, 2)),
    "stiff": Form(first_year=0.0, slope=0.0, last_year=DURATIONS - 1, sizes=(1,)),
}
"""`benchmarks/cohorts.py` chooses the first. The second is that of release 0.2."""


@dataclass(frozen=True)
class ErrorPrior:
    """Standard deviations of the log of the force, before any death is seen. They are a judgment.

    level_sd: of the error that all reports share at every duration.
    early_sd: of a further error at the date of the report, which fades as `exp(-years / early_years)`.
    drift_sd: of each year's step in the error.
    underwriter_sd: of each named underwriter's own part.
    model: the name of its `Form`.
    """

    level_sd: float = 0.25
    early_sd: float = 0.5
    early_years: float = 3.0
    drift_sd: float = 0.05
    underwriter_sd: float = 0.25
    model: ErrorModel = "flexible"

    def design(self, underwriters: int) -> Floats:
        """What a unit of each parameter adds to `theta`, (row, duration, parameter).

        Parameters are in their prior standard deviations. Row 0 is a report with no named underwriter.
        """
        year, form = np.arange(DURATIONS), FORMS[self.model]
        capped = np.minimum(year, form.last_year)
        design = np.zeros((1 + underwriters, DURATIONS, SHAPE_PARAMETERS + underwriters))
        design[..., 0] = self.level_sd
        design[..., 1] = (
            self.early_sd * self.early_years * -np.diff(np.exp(-np.arange(DURATIONS + 1) / self.early_years))
        )
        design[..., 2:SHAPE_PARAMETERS] = self.drift_sd * (capped[:, None] >= year[1:])
        if form.first_year or form.slope:
            # These take the places of the last two steps, which a walk that stops early does not need.
            design[..., SHAPE_PARAMETERS - 2] = self.early_sd * form.first_year * (year == 0)
            design[..., SHAPE_PARAMETERS - 1] = self.early_sd * form.slope * np.log((capped + 0.5) / _PIVOT_YEARS)
        design[1:, :, SHAPE_PARAMETERS:] = self.underwriter_sd * np.eye(underwriters)[:, None]
        return design


@dataclass(frozen=True, eq=False)
class ForceError:
    """A Gaussian belief about the parameters: the prior, or what deaths have made of it.

    underwriters: those that have a part of their own, by name, in any letter case.
    mean: (parameter,). root: (parameter, parameter), lower triangular; the covariance is `root root'`.
    on_paths: whether each path draws its own error. If not, every path has the mean.
    shift: (duration,), added to `theta`, so that a belief that stands for a mixture has the mixture's mean factor.
    """

    prior: ErrorPrior
    underwriters: tuple[str, ...]
    mean: Floats
    root: Floats
    on_paths: bool = True
    shift: Floats = field(default_factory=lambda: np.zeros(DURATIONS))

    @classmethod
    def of_prior(cls, prior: ErrorPrior) -> Self:
        return cls(prior, (), np.zeros(SHAPE_PARAMETERS), np.eye(SHAPE_PARAMETERS))

    def covering(self, underwriter: Texts) -> Self:
        """With a part, as the prior has it, for each new name among a pool's reports.

        Past twenty underwriters, those with the fewest reports are left with the pool's error alone.
        """
        written, counts = np.unique(
            underwriter[(underwriter != "") & (self.rows(underwriter) == 0)], return_counts=True
        )
        spelt = {name.casefold(): name for name in written[::-1]}
        ranked = dict.fromkeys(name.casefold() for name in written[np.argsort(-counts, kind="stable")])
        new = [spelt[name] for name in sorted(list(ranked)[: max(_MOST_UNDERWRITERS - len(self.underwriters), 0)])]
        root = np.eye(len(self.mean) + len(new))
        root[: len(self.mean), : len(self.mean)] = self.root
        mean = np.pad(self.mean, (0, len(new)))
        return replace(self, underwriters=(*self.underwriters, *new), mean=mean, root=root)

    def rows(self, underwriter: Texts) -> Ints:
        """Each report's row in the tables below: 0 if its underwriter has no part of its own."""
        known = {name.casefold(): row for row, name in enumerate(self.underwriters, start=1)}
        row = {name: known.get(name.casefold(), 0) for name in set(underwriter)}
        return np.fromiter(map(row.__getitem__, underwriter), np.int64, len(underwriter))

    @cached_property
    def design(self) -> Floats:
        return self.prior.design(len(self.underwriters))

    @cached_property
    def offset(self) -> Floats:
        """The constant term of `theta`, (row, duration)."""
        return self.shift - _dot(self.design**2, np.ones(len(self.mean))) / 2

    @cached_property
    def spread(self) -> Floats:
        """What each independent normal draw adds to `theta`, (row, duration, draw)."""
        return _dot(self.design, self.root)

    @cached_property
    def variance(self) -> Floats:
        """Of `theta`, (row, duration)."""
        return _dot(self.spread**2, np.ones(len(self.mean)))

    @cached_property
    def covariance(self) -> Floats:
        """Of `theta`, between cells that are numbered `row * DURATIONS + duration`."""
        spread = self.spread.reshape(-1, len(self.mean))
        return _dot(spread, spread.T)

    @cached_property
    def factor(self) -> Floats:
        """The mean of `exp(theta)`, (row, duration): what the central curves are scaled by."""
        return np.exp(_dot(self.design, self.mean) + (self.offset + self.variance / 2))

    def deviations(self, draws: Draws) -> Floats:
        """Each path's `exp(theta)` over its mean, (row, path, duration). A part's draw is keyed by its name."""
        names = [*map(str, range(SHAPE_PARAMETERS)), *(f"by {name.casefold()}" for name in self.underwriters)]
        normal = draws.normal_for("error in the force", stable_hash(np.array(names, object)))
        own = _dot(normal, self.root.T)
        shape = _dot(own[:, :SHAPE_PARAMETERS], self.design[0, :, :SHAPE_PARAMETERS].T)
        parts = np.pad(self.prior.underwriter_sd * own[:, SHAPE_PARAMETERS:].T, ((1, 0), (0, 0)))
        return np.exp(shape + parts[..., None] - self.variance[:, None] / 2)


def _dot(left: Floats, right: Floats) -> Floats:
    """A matrix product that adds in one order, so that its bits depend on no library, thread or other row."""
    total = np.zeros(left.shape[:-1] + right.shape[1:])
    for term, row in enumerate(right):
        total += np.multiply.outer(left[..., term], row)
    return total
