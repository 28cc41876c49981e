"""Read a base table from a file or from the Society of Actuaries' repository, and see whom it is for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from lsmodel.mortality.tables import AGES, CLASSES, force_of
from storage.io.files import Location, read_input
from storage.io.text import plain_name
from storage.io.workbooks import is_workbook
from storage.mortality_data.embedded import table_document
from storage.mortality_data.long_files import plain_long
from storage.mortality_data.parts import Part, choose_parts
from storage.mortality_data.published import csv_document, is_published_csv, published_parts
from storage.mortality_data.shapes import check_whole, odd_join, odd_level, odd_rate, rise_with_age, while_alive
from storage.mortality_data.sheet import NumberSheet, decode, read_sheets
from storage.mortality_data.table_cells import parts_of
from storage.mortality_data.table_rows import rates_in, unread_rates
from storage.mortality_data.xtbml import read_document
from storage.settings.tables import TableSettings, soa_id

UNCHECKED = "mortality.check_table = false takes it as it is"

_FALLING, _FLAT = 0.9, 1.1
_USUAL_LEVEL = (0.15, 30)


def read_table(path: Location, lives: str | None = None, *, check: bool = True) -> MortalityTable:
    """A file's only table, or that of the class `lives`: male, female, male_smoker or female_smoker.

    `check` is the setting `mortality.check_table`.
    """
    parts = read_parts(str(path), TableSettings(check_table=check))
    part = part_for(parts, lives) if lives else parts[0] if len(parts) == 1 else None
    if part is None:
        raise InputError(f"{path} has tables for {whom(parts)}, but {lives or 'a single table'} is wanted")
    return part.table


def read_parts(source: str, settings: TableSettings) -> list[Part]:
    """The one table that `source`, a file or an id such as `soa:3252`, has for each kind of life that it names."""
    data = read_input(source) if (table_id := soa_id(source)) is None else table_document(table_id)
    reading = {key: getattr(settings, key) for key in ("table_part", "table_quantity", "check_table", "check_level")}
    return list(_parts(source_name(source), data, TableSettings.model_construct(**reading)))


@lru_cache(maxsize=len(CLASSES))
def _parts(name: str, data: bytes, settings: TableSettings) -> list[Part]:
    """Cached by content, since a valuation asks for its tables and then for the warnings about them."""
    if not is_workbook(data) and (text := decode(name, data).lstrip()).startswith("<"):
        if settings.table_quantity not in (None, "probability"):
            raise InputError(f"mortality.table_quantity is {settings.table_quantity}, but XTbML holds probabilities")
        with _naming(name):
            parts = published_parts(read_document(text))
    else:
        parts = _sheet_parts(name, read_sheets(name, data), settings)
    chosen = choose_parts(name, parts, settings.table_part, latest=is_workbook(data))
    with _naming(name):
        return [_judged(part, settings) for part in chosen]


def part_for(parts: list[Part], lives: str) -> Part | None:
    """The table whose label best matches the class `lives`, among those whose labels do not contradict it."""
    sex, smoker = lives.removesuffix("_smoker"), lives.endswith("_smoker")
    fitting = [part for part in parts if part.label.sex in (sex, None) and part.label.smoker in (smoker, None)]
    return max(fitting, key=lambda part: (part.label.sex is not None, part.label.smoker is not None), default=None)


def source_name(source: str) -> str:
    return source if soa_id(source) is None else f"SOA table {soa_id(source)}"


def whom(parts: list[Part]) -> str:
    return ", ".join(part.label.lives.removesuffix(" lives") for part in parts)


def _sheet_parts(name: str, sheets: list[NumberSheet], settings: TableSettings) -> list[Part]:
    sheets = [x for x in sheets if x.tab and plain_name(x.tab) == plain_name(settings.table_part or "")] or sheets
    sheets = [x if is_published_csv(x) else plain_long(x) for x in sheets]
    parts, found, notes = [], [], list[str]()
    for sheet in sheets:
        if not is_published_csv(sheet):
            found.append(rates_in(sheet))
            notes += sheet.notes if found[-1] else ()
            continue
        if settings.table_quantity not in (None, "probability"):
            raise InputError(f"mortality.table_quantity is {settings.table_quantity}, but {name} holds probabilities")
        document = csv_document(sheet)
        with _naming(sheet.name):
            parts += published_parts(document)
    if not parts and all(rates is None for rates in found):
        raise InputError(f"{name} has no header with the columns age and q, or age and a column a select year")
    parts += parts_of([rate for rates in found for rate in rates or ()], settings.table_quantity)
    if not parts:
        raise InputError(f"{name} has a header, but no rates")
    if unread := ", ".join(dict.fromkeys(header for sheet in sheets for header in unread_rates(sheet))):
        notes += [
            f"these columns look like rates but are not read: {unread}; head each with its sex, as in `female qx`"
        ]
    return [replace(part, notes=(*part.notes, *notes)) for part in parts]


def _judged(part: Part, settings: TableSettings) -> Part:
    """Refuse what is not mortality, and add a note on what is odd."""
    check_whole(part.table)
    ages, rates = np.arange(AGES), while_alive(part.table.ultimate)
    rise, notes = rise_with_age(ages, rates), [odd_join(part.table), odd_rate(rates)]
    if rise is not None and rise < _FALLING:
        fault = "its rates fall with age, as improvement, lapse and survival rates do, and death rates do not"
        if settings.check_table:
            raise InputError(f"{fault}; if they are death rates, {UNCHECKED}")
        notes.append(fault)
    elif rise is not None and rise < _FLAT:
        notes.append("its rates do not rise with age, as death rates do; check that it is a mortality table")
    elif settings.check_level and (height := odd_level(ages, force_of(rates), _USUAL_LEVEL)) is not None:
        notes.append(
            f"its rates at old ages are about {height:.2g} times a modern population's; check that they are the "
            "probabilities of death in one year and not five, from all causes, with no multiplier in them. If they "
            "are right, set mortality.check_level = false"
        )
    return replace(part, notes=(*part.notes, *filter(None, notes)))


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
