"""Whether numbers behave like mortality, and whether the select and ultimate rates of a table fit together."""

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from lsmodel.mortality.tables import AGES

CLOSING_RATE = 0.999
"""Some tables close with 0.99999 in place of 1."""

_FIRST_AGE_JUDGED, _FEWEST_AGES_JUDGED = 45, 10
_LEVEL_AGES = (60, 90)
_OLDEST_FROM, _HIGHEST_OLDEST_LEVEL = 75, 3.2
_LEAST_SELECT_YEARS_DOUBTED, _LEAST_SELECT_YEARS_SURE = 5, 10
_USUAL_JOIN, _SPIKE = (0.8, 2.0), 3


def while_alive(rates: Floats) -> Floats:
    """NaN from the closing rate along the last axis, since a table may be padded with anything after it."""
    return np.where(np.logical_or.accumulate(rates >= CLOSING_RATE, axis=-1), np.nan, rates)


def odd_rate(rates: Floats) -> str | None:
    """Words for the first rate at an old age that is zero, or so far from its neighbours as to be a misprint."""
    for age in range(_LEVEL_AGES[0], AGES - 1):
        before, own, after = rates[age - 1 : age + 2]
        if own == 0:
            return f"its rate at age {age} is 0, so nobody dies in that year; check it"
        if own > _SPIKE * np.maximum(before, after) or _SPIKE * own < np.minimum(before, after):
            return f"its rate at age {age} is {own:g}, between {before:g} and {after:g}; check it for a misprint"
    return None


def rise_with_age(ages: Ints | Floats, rates: Floats) -> float | None:
    """The rates of the oldest third of adult ages over the youngest third's, or over the peak from which they fall.

    It is None with too few ages to judge.
    """
    judged = (ages >= _FIRST_AGE_JUDGED) & ~np.isnan(rates)
    if judged.sum() < 3 or np.ptp(ages[judged]) + 1 < _FEWEST_AGES_JUDGED:
        return None
    young, middle, old = (float(np.median(third)) for third in np.array_split(rates[judged], 3))
    if old < middle:
        return old / max(young, middle)
    return old / young if young > 0 else np.inf if old > 0 else 0.0


def level(ages: Ints | Floats, forces: Floats, youngest: int = _LEVEL_AGES[0]) -> float | None:
    """The usual ratio at old ages to a rough modern population, whose force is 5% at 80 and doubles in seven years."""
    judged = (ages >= youngest) & (ages <= _LEVEL_AGES[1]) & ~np.isnan(forces)
    return float(np.median(forces[judged] / (0.05 * 2 ** ((ages[judged] - 80) / 7)))) if judged.sum() > 1 else None


def odd_level(ages: Ints | Floats, forces: Floats, usual: tuple[float, float]) -> float | None:
    """The `level`, if it is not a `usual` one, or is too high at the oldest ages, where populations differ least."""
    if (height := level(ages, forces)) is not None and not usual[0] <= height <= usual[1]:
        return height
    return oldest if (oldest := level(ages, forces, _OLDEST_FROM) or 0) > _HIGHEST_OLDEST_LEVEL else None


def by_issue_age(select: Floats) -> Floats:
    """Select rates by age at selection, from a row for each attained age. A row with no first year is left out."""
    moved = np.full_like(select, np.nan)
    for year in range(select.shape[1]):
        moved[: AGES - year, year] = select[year:, year]
    return np.where(np.isnan(moved[:, :1]), np.nan, moved)


def joined(select: Floats, ultimate: Floats) -> tuple[MortalityTable, tuple[str, ...]]:
    """The table, and a note if its ultimate rates had to be moved from the age at selection to the attained age.

    Mortality more than doubles in ten years. So where an ultimate rate is above the last select rate in its own row,
    and far above it at the age that follows the select period, the ultimate column is by age at selection.
    """
    years, table = select.shape[1], MortalityTable(ultimate, select)
    in_row, at_join = (_step(table, later) for later in (0, years))
    if years < _LEAST_SELECT_YEARS_DOUBTED or not in_row >= 1 or not at_join > 1.5:
        return table, ()
    if years >= _LEAST_SELECT_YEARS_SURE and at_join > 2.5:
        note = (
            f"its ultimate rates follow on from the select ones only if they are by age at selection, so each is "
            f"taken to be that of an age {years} years older"
        )
        return MortalityTable(np.concatenate([np.full(years, np.nan), ultimate[:-years]]), select), (note,)
    if (np.isnan(ultimate) == np.isnan(select[:, 0])).all():
        raise InputError(
            f"its ultimate rates have the select rates' own ages, and rise {at_join:.1f} times where the select period "
            "ends, so they may be by age at selection; give them by attained age, from the first age that is ultimate"
        )
    return table, ()


def check_whole(table: MortalityTable) -> None:
    """Refuse a missing rate, which would end the table at that age or put a life on ultimate rates at once."""
    ages = np.flatnonzero(~np.isnan(table.ultimate))
    if not len(ages):
        raise InputError("it has no ultimate rates")
    check_single_ages(ages, "ultimate")
    check_single_ages(np.flatnonzero(~np.isnan(table.select).all(axis=1)), "select")
    ends = np.arange(AGES) + (~np.isnan(table.rates_by_start_age())).sum(axis=1)
    if len(cut := np.flatnonzero((ends > np.arange(AGES)) & (ends <= ages[-1]))):
        raise InputError(f"it has no rate for age {ends[cut[0]]} of a life selected at {cut[0]}")


def check_single_ages(ages: Ints, kind: str) -> None:
    steps = np.diff(ages)
    if len(gaps := np.flatnonzero(steps > 1)) > 1 and steps[gaps[0]] == steps[gaps[1]] and gaps[1] == gaps[0] + 1:
        first, step = ages[gaps[0]], steps[gaps[0]]
        raise InputError(
            f"its {kind} rates are {step} years of age apart ({first}, {first + step}, ...), as for bands of ages; "
            "a base table needs a rate for each single age"
        )
    if len(gaps):
        raise InputError(f"it has no {kind} rate for age {ages[gaps[0]] + 1}")


def odd_join(table: MortalityTable) -> str | None:
    """Words for a fall or a leap from the last select year to the first ultimate one."""
    step = _step(table, table.select.shape[1])
    if table.select.shape[1] < _LEAST_SELECT_YEARS_DOUBTED or not (step < _USUAL_JOIN[0] or step > _USUAL_JOIN[1]):
        return None
    return (
        f"the first ultimate rate is {step:.2f} times the last select one; check that select rates are by age at "
        "selection, and ultimate rates by attained age"
    )


def _step(table: MortalityTable, later: int) -> float:
    """The usual ratio of the ultimate rate, `later` years past an adult's age at selection, to the last select rate."""
    if not table.select.shape[1]:
        return np.nan
    ages = np.arange(40, min(81, AGES - later))
    last = table.select[ages, -1]
    ratios = table.ultimate[ages + later] / np.where(last > 0, last, np.nan)
    return np.nan if np.isnan(ratios).all() else float(np.nanmedian(ratios))
