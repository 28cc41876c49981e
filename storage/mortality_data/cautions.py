"""Warnings about the base tables that the settings choose, for the lives that are valued on them."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import Problem
from lsmodel.mortality.tables import AGES, CLASSES
from lsmodel.valuation import Lives
from lsmodel.valuation.ages import exact_age
from storage.mortality_data.chosen import chosen_parts, sources_of
from storage.mortality_data.labels import sex_in_name
from storage.mortality_data.parts import Part
from storage.mortality_data.shapes import CLOSING_RATE, while_alive
from storage.mortality_data.tables import source_name
from storage.settings.mortality import MortalitySettings
from storage.settings.tables import EMBEDDED_TABLES

_MANY_ALIVE = 0.05
_COMPARED_AGES = slice(60, 86)


def table_warnings(mortality: MortalitySettings, lives: Lives | None, as_of: date | None = None) -> list[Problem]:
    """The doubts about each table that serves one of `lives` on `as_of`, or without them about every table."""
    if mortality.table in EMBEDDED_TABLES:
        return []
    parts, sources, found = chosen_parts(mortality), sources_of(mortality), []
    for name, part in parts.items():
        messages = list(part.notes)
        if lives is not None and as_of is not None:
            if not len(ages := _ages(lives, as_of)[2 * lives.female + lives.smoker == CLASSES.index(name)]):
                continue
            messages += [
                *_misnamed(name, sources[name], part),
                *_early_end(name, part.table.rates_by_start_age(), ages),
            ]
        found += [Problem(message, source_name(sources[name]), severity="warning") for message in messages]
    return [*dict.fromkeys(found), *_swapped_sexes(parts)]


def _ages(lives: Lives, as_of: date) -> Ints:
    return np.nan_to_num(exact_age(lives, as_of)).clip(0, AGES - 1).astype(np.int64)


def _misnamed(name: str, source: str, part: Part) -> Iterator[str]:
    sex = name.removesuffix("_smoker")
    if part.label.sex is None and (named := sex_in_name(source)) not in (None, sex):
        yield f"its name says {named}, but it is used for {sex} lives; give theirs as mortality.table.{name}"


def _swapped_sexes(parts: dict[str, Part]) -> Iterator[Problem]:
    if "male" in parts and "female" in parts:
        men, women = (parts[sex].table.ultimate[_COMPARED_AGES] for sex in ("male", "female"))
        known = ~np.isnan(men + women)
        if known.any() and (women > men)[known].all():
            message = (
                "women's rates are above men's at every age from 60 to 85; check that their tables are not swapped"
            )
            yield Problem(message, severity="warning")


def _early_end(name: str, rates: Floats, ages: Ints) -> Iterator[str]:
    """`rates` is (start age, table year). A rate of 1 ends a table as surely as its last row does."""
    ages = ages[~np.isnan(rates[ages, 0])]
    if not len(ages):
        return
    share = np.nanprod(1 - while_alive(rates), axis=1)[ages].mean()
    if share > _MANY_ALIVE:
        row = rates[ages[0]]
        last_age = ages[0] + (~np.isnan(while_alive(row))).sum() - (0 if (row >= CLOSING_RATE).any() else 1)
        yield (
            f"the table of {name.replace('_', ' ')} lives ends at age {last_age}, and on its own rates {share:.0%} of "
            "those valued are still alive then. All are taken to die there, which brings their claims forward and "
            "overstates the value; extend the table to about age 120"
        )
