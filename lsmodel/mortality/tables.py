"""Base mortality tables, select or ultimate, and the set of four that a pool is valued on."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.errors import InputError
from lsmodel.mortality.improvement import ImprovementScale

AGES = 131
"""Every array by age runs from 0 to 130."""

HIGHEST_RATE = 1 - 1e-12
"""Stands in for a death rate of 1, whose force would be infinite."""

CLASSES = ("male", "male_smoker", "female", "female_smoker")
"""The classes of lives, in the order of a `TableSet`."""


def force_of(rates: Floats) -> Floats:
    """The constant force of mortality that gives each one-year death rate."""
    return -np.log1p(-np.minimum(rates, HIGHEST_RATE))


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """One-year death rates, NaN where the table has none.

    ultimate: (AGES,) by attained age.
    select: (AGES, select years) by age at selection and whole years since; no columns for an ultimate table.
    """

    ultimate: Floats
    select: Floats

    def rates_by_start_age(self) -> Floats:
        """Shape (start age, table year). Past the select period, or the last select age, rates are ultimate."""
        attained = np.arange(AGES)[:, None] + np.arange(AGES)
        rates = np.append(self.ultimate, np.nan)[np.minimum(attained, AGES)]
        select_years = self.select.shape[1]
        rates[:, :select_years] = np.where(np.isnan(self.select), rates[:, :select_years], self.select)
        return np.where(np.logical_or.accumulate(np.isnan(rates), axis=1), np.nan, rates)

    def rates(self, start_age: int) -> Floats:
        """The rate of each year from selection at `start_age` to the table's end."""
        row = self.rates_by_start_age()[start_age]
        return row[~np.isnan(row)]


@dataclass(frozen=True, eq=False)
class TableSet:
    """Death `rates` by (female, smoker, start age, table year), NaN past a table's end.

    ultimate_rates: (female, smoker, attained age), where the tables that `rates` were made from are known.
    scale: the scale of improvement that was read with the tables. It acts as a `MortalityBasis`'s `improvement`.
    """

    rates: Floats
    ultimate_rates: Floats | None = None
    scale: ImprovementScale | None = None

    @classmethod
    def of(
        cls,
        *,
        male: MortalityTable | None = None,
        female: MortalityTable | None = None,
        male_smoker: MortalityTable | None = None,
        female_smoker: MortalityTable | None = None,
    ) -> Self:
        """A class may lack a table, so long as no life is of that class."""
        tables, absent = ((male, male_smoker), (female, female_smoker)), np.full((AGES, AGES), np.nan)
        rates = [[table.rates_by_start_age() if table else absent for table in sex] for sex in tables]
        ultimate = [[table.ultimate if table else absent[0] for table in sex] for sex in tables]
        return cls(np.array(rates), np.array(ultimate))

    def without_selection(self) -> Self:
        """The tables on which every life starts at the ultimate rate of its age."""
        if self.ultimate_rates is None:
            raise InputError("these tables do not say which of their rates are ultimate")
        tables = [[MortalityTable(rates, np.empty((AGES, 0))) for rates in sex] for sex in self.ultimate_rates]
        return replace(self, rates=np.array([[table.rates_by_start_age() for table in sex] for sex in tables]))

    def ultimate(self, *, female: bool, smoker: bool) -> Floats:
        """One class's rate at each attained age, (AGES,), from the longest duration that reaches that age."""
        rates, ultimate = self.rates[int(female), int(smoker)], np.full(AGES, np.nan)
        for start_age in reversed(range(AGES)):
            row = rates[start_age, : AGES - start_age]
            ultimate[start_age:] = np.where(np.isnan(row), ultimate[start_age:], row)
        return ultimate

    def missing(self, female: Bools, smoker: Bools) -> dict[int, str]:
        """The lives whose class has no table, by position, and what to do about each."""
        absent, of_class = np.isnan(self.rates[..., 0]).all(axis=-1).ravel(), 2 * female + smoker
        advice = [f"there is no table for a {x.replace('_', ' ')} life; give mortality.table.{x}" for x in CLASSES]
        return {life: advice[of_class[life]] for life in np.flatnonzero(absent[of_class]).tolist()}

    def years(self, female: Bools, smoker: Bools, start_age: Ints) -> Ints:
        """Each life's years from its start age to its table's end; 0 where the table lacks that age."""
        for reason in self.missing(female, smoker).values():
            raise InputError(reason)
        lengths = (~np.isnan(self.rates)).sum(axis=-1)
        covered = (start_age >= 0) & (start_age < AGES)
        return np.where(covered, lengths[female.astype(int), smoker.astype(int), np.where(covered, start_age, 0)], 0)
