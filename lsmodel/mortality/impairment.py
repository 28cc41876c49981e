"""An impaired table from a study's exposures and mortality ratios, by minimum discrimination information.

The impaired force `d` minimises `sum E (d ln(d / m) - d + m)` over ages, for exposures `E` and standard force `m`.
That is the information between the two Poisson laws of the study's deaths. The answer is `d = m exp(beta . a)`, where
each `a` is 1 inside a group of ages, or there the distance from the group's mean age at death, and 0 outside.
"""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats
from lsmodel.errors import InputError
from lsmodel.mortality.tables import AGES, force_of

_MOST_STEPS = 200
_LONGEST_STEP = 1.0
_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class AgeGroups(Columns):
    """What a study found from `first_age` to `last_age`, both included. Groups may overlap; NaN is not stated.

    ratio: actual deaths over those that the standard table expects.
    """

    first_age: Floats
    last_age: Floats
    ratio: Floats
    mean_age_at_death: Floats

    def members(self) -> Bools:
        """Shape (group, AGES)."""
        ages = np.arange(AGES)
        return (self.first_age[:, None] <= ages) & (ages <= self.last_age[:, None])

    def label(self, group: int) -> str:
        first, last = self.first_age[group], self.last_age[group]
        return f"{first:g}" + ("+" if np.isinf(last) else (f"-{last:g}" if last > first else ""))


@dataclass(frozen=True, eq=False)
class Impairment:
    """By age, (AGES,): the one-year death `rates`, and the study's deaths on the standard and the impaired table."""

    rates: Floats
    standard_deaths: Floats
    impaired_deaths: Floats


def impair_table(standard_rates: Floats, exposure: Floats, groups: AgeGroups) -> Impairment:
    """`standard_rates` and `exposure`, in years lived, are (AGES,). Ages in no group keep their standard rates."""
    force, members = force_of(standard_rates), groups.members()
    if (uncovered := (exposure > 0) & np.isnan(force)).any():
        raise InputError(f"there is exposure at age {np.argmax(uncovered)}, where the standard table has no rate")
    expected = exposure * np.nan_to_num(force)
    _check(groups, members & (expected > 0))
    rated, aged = ~np.isnan(groups.ratio), ~np.isnan(groups.mean_age_at_death)
    features = np.vstack([members[rated], (members * (np.arange(AGES) - groups.mean_age_at_death[:, None]))[aged]])
    targets = np.append((groups.ratio * (members @ expected))[rated], np.zeros(aged.sum()))
    factor = _factors(expected, features, targets)
    return Impairment(-np.expm1(-force * factor), expected, expected * factor)


def _check(groups: AgeGroups, exposed: Bools) -> None:
    for group, (ratio, mean_age) in enumerate(zip(groups.ratio, groups.mean_age_at_death, strict=True)):
        ages, place = np.flatnonzero(exposed[group]), f"ages {groups.label(group)}"
        if not len(ages):
            raise InputError(f"{place} have no exposure")
        if ratio <= 0 or (np.isnan(ratio) and np.isnan(mean_age)):
            raise InputError(f"{place} need a ratio above 0, or else only a mean age at death")
        if mean_age <= ages[0] or mean_age >= ages[-1]:
            within = f"between the exposed ages, {ages[0]} and {ages[-1]}"
            raise InputError(f"the mean age at death of {place}, {mean_age:g}, must lie {within}")


def _factors(expected: Floats, features: Floats, targets: Floats) -> Floats:
    """Newton's method on the convex dual, in steps that move no exposed age's log factor by more than 1."""
    log_factor, exposed = np.zeros(AGES), expected > 0
    for _ in range(_MOST_STEPS):
        deaths = expected * np.exp(np.where(exposed, log_factor, 0))
        miss, size = targets - features @ deaths, np.sqrt(features**2 @ deaths)
        if (np.abs(miss) <= _TOLERANCE * (np.abs(features) @ deaths)).all():
            return np.exp(np.minimum(log_factor, 100))
        scaled = features / size[:, None]
        step = np.linalg.lstsq((scaled * deaths) @ scaled.T, miss / size, rcond=1e-12)[0] @ scaled
        log_factor += step / max(1, np.abs(step[exposed]).max() / _LONGEST_STEP)
    raise InputError("the groups cannot all hold: where they overlap, their ratios or mean ages at death conflict")
