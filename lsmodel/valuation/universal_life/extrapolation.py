"""Find rates for the years of which a ledger says nothing, along the slope of a mortality table."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats, group_starts
from lsmodel.dates import add_months, month_of, years_between
from lsmodel.mortality.tables import AGES, force_of
from lsmodel.valuation.universal_life.months import nearest_age
from lsmodel.valuation.universal_life.terms import InsuranceRates

HIGHEST_USUAL_RATE = 1000 / 12
"""The whole amount at risk in a year, which is as far as carriers' scales go."""


@dataclass(frozen=True, eq=False)
class Slopes(Columns):
    """By policy: the `death_rates` of its table by attained age, (policy, AGES), NaN where the table has none;
    the insured's `age` on the valuation date; and the years from then until the charges `end`. Both may be NaN.
    """

    death_rates: Floats
    age: Floats
    end: Floats

    def monthly_rates(self, policy: int) -> Floats:
        """A month for each 1,000, by age: `m / (1 - m)`, where `m` is the chance of death in a month."""
        known = np.flatnonzero(self.death_rates[policy] < 1)
        rates = 1000 * np.expm1(force_of(self.death_rates[policy, known]) / 12)
        return np.maximum(np.interp(np.arange(AGES), known, rates), 1e-9)


def extended(rates: InsuranceRates, slopes: Slopes, as_of: date) -> InsuranceRates:
    """Add the nearest whole number of years that reaches each policy's end. They have its last terms, and no rate."""
    last = group_starts(rates.policy, len(slopes))[1:] - 1
    ends: Dates = rates.until[last]
    added = np.rint(np.nan_to_num(slopes.end - years_between(as_of, ends)).clip(min=0)).astype(np.int64)
    copies = np.ones(len(rates), np.int64)
    copies[last] += added
    source = np.repeat(np.arange(len(rates)), copies)
    year = np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
    longer = rates.take(source)
    final, new = np.diff(longer.policy, append=len(slopes)) > 0, year > 0
    return replace(
        longer,
        date=np.where(new, add_months(ends[longer.policy], 12 * (year - 1)), longer.date),
        until=np.where(final, add_months(ends[longer.policy], 12 * year), np.datetime64("NaT")),
        rate=np.where(new, 0.0, longer.rate),
        shadow_rate=np.where(new, np.nan, longer.shadow_rate),
        extrapolated=longer.extrapolated | new,
    )


def filled(rates: InsuranceRates, slopes: Slopes, as_of: date) -> InsuranceRates:
    """Each rate that is marked as extrapolated follows the table from the year before, and is no less than it was.

    Years before the first known rate follow the table back from it, and with no known rate the table's own are used.
    An insured of unknown age is as old as the table's rate that is nearest the last known one.
    """
    rate, shadow, starts = rates.rate.copy(), rates.shadow_rate.copy(), group_starts(rates.policy, len(slopes))
    first = rates.date[starts[:-1]]
    years, first_age = month_of(rates.date, first[rates.policy]) // 12, nearest_age(slopes.age, first, as_of)
    for policy in np.unique(rates.policy[rates.extrapolated]):
        rows, table, age = slice(*starts[policy : policy + 2]), slopes.monthly_rates(policy), first_age[policy]
        silent = rates.extrapolated[rows]
        if np.isnan(age):
            age = np.abs(table - rate[rows][~silent][-1]).argmin() - years[rows][~silent][-1]
        slope = table[np.clip(int(age) + years[rows], 0, AGES - 1)]
        rate[rows] = _along(slope, rate[rows], silent)
        if not np.isnan(shadow[rows][0]):
            shadow[rows] = _along(slope, np.nan_to_num(shadow[rows]), np.isnan(shadow[rows]))
    return replace(rates, rate=rate, shadow_rate=shadow)


def _along(slope: Floats, rates: Floats, silent: Bools) -> list[float]:
    known, found = rates[~silent], []
    level, highest = known[0] / slope[~silent][0] if len(known) else 1.0, known.max(initial=HIGHEST_USUAL_RATE)
    for table, rate, is_silent in zip(slope.tolist(), rates.tolist(), silent.tolist(), strict=True):
        found.append(max(min(level * table, highest), rate) if is_silent else rate)
        level = found[-1] / table
    return found
