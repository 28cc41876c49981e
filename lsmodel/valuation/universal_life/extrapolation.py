"""Find rates for the years of which a ledger says nothing, along the slope of a mortality table."""

from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from lsmodel.arrays import Columns, Dates, Floats, group_starts
from lsmodel.dates import add_months, years_between
from lsmodel.mortality.tables import AGES, force_of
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
    rate, shadow, years = rates.rate.copy(), rates.shadow_rate.copy(), years_between(as_of, rates.date)
    for policy, (start, end) in enumerate(pairwise(group_starts(rates.policy, len(slopes)))):
        silent = rates.extrapolated[start:end]
        if not silent.any():
            continue
        table, own, age = slopes.monthly_rates(policy), rate[start:end], slopes.age[policy]
        known = np.flatnonzero(~silent)
        if np.isnan(age):
            age = np.abs(table - own[known[-1]]).argmin() - years[start + known[-1]]
        slope = table[np.clip(np.floor(age + years[start:end] + 0.5).astype(np.int64), 0, AGES - 1)]
        level = own[known[0]] / slope[known[0]] if len(known) else 1.0
        highest = max(HIGHEST_USUAL_RATE, own[known].max(initial=0))
        for year in range(end - start):
            if silent[year]:
                own[year] = max(min(level * slope[year], highest), own[year])
            level = own[year] / slope[year]
            if year and np.isnan(shadow[start + year]):
                before = shadow[start + year - 1]
                shadow[start + year] = np.minimum(
                    before * slope[year] / slope[year - 1], max(HIGHEST_USUAL_RATE, before)
                )
    return replace(rates, rate=rate, shadow_rate=shadow)
