"""Warnings about the base tables that the settings choose, for the lives that are valued on them."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import Problem
from lsmodel.mortality.tables import AGES, CLASSES
from lsmodel.valuation import Lives
from lsmodel.valuation.ages import exact_age
from storage.mortality_data.chosen import chosen_tables
from storage.settings.mortality import MortalitySettings
from storage.settings.tables import EMBEDDED_TABLES

_MANY_ALIVE = 0.05


def table_warnings(mortality: MortalitySettings, as_of: date, lives: Lives | None) -> list[Problem]:
    if mortality.table in EMBEDDED_TABLES or lives is None:
        return []
    rates = chosen_tables(mortality).rates.reshape(len(CLASSES), AGES, AGES)
    ages, classes = (
        np.nan_to_num(exact_age(lives, as_of)).clip(0, AGES - 1).astype(int),
        2 * lives.female + lives.smoker,
    )
    found = [x for at, name in enumerate(CLASSES) for x in _early_end(name, rates[at], ages[classes == at])]
    return [Problem(message, severity="warning") for message in found]


def _early_end(name: str, rates: Floats, ages: Ints) -> Iterator[str]:
    """`rates` is (start age, table year). A rate of 1 ends a table as surely as its last row does."""
    ages = ages[~np.isnan(rates[ages, 0])]
    if not len(ages):
        return
    share = np.where(rates < 1, 1 - rates, 1).prod(axis=1)[ages].mean()
    if share > _MANY_ALIVE:
        last_age = ages[0] + (~np.isnan(rates[ages[0]])).sum() - 1
        yield (
            f"the table of {name.replace('_', ' ')} lives ends at age {last_age}, and on its own rates {share:.0%} of "
            "those valued are still alive then. All are taken to die there, which brings their claims forward and "
            "overstates the value; extend the table to about age 120"
        )
