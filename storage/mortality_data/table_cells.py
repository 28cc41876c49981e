"""Put the cells of a CSV file or a workbook together as tables of probabilities."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from lsmodel.mortality.tables import AGES
from storage.mortality_data.labels import Label
from storage.mortality_data.parts import Part
from storage.mortality_data.shapes import joined
from storage.mortality_data.table_rows import Origin, Rate
from storage.settings.tables import TableQuantity

_HIGHEST_CENTRAL_RATE = 10


def parts_of(rates: list[Rate], quantity: TableQuantity | None) -> Iterator[Part]:
    """Cells for the same lives are one table, such as a select sheet and an ultimate one, unless they repeat an age."""
    by_lives = defaultdict(list)
    for rate in rates:
        by_lives[rate.label.lives].append(rate)
    for cells in by_lives.values():
        origins = list(dict.fromkeys(cell.origin for cell in cells))
        repeats = len({(cell.age, cell.duration) for cell in cells}) < len(cells)
        telling = [field for field in Origin._fields if len({getattr(origin, field) for origin in origins}) > 1]
        # A sheet's title seldom adds to its name.
        if len({origin.tab for origin in origins}) == len({(origin.tab, origin.title) for origin in origins}):
            telling = [field for field in telling if field != "title"]
        by_name = defaultdict(list)
        for cell in cells:
            name = ", ".join(getattr(cell.origin, field) for field in telling) if repeats else ""
            by_name[name.replace("\n", " ") or origins[0].tab].append(cell)
        for name, own in by_name.items():
            yield Part(name, own[0].label, *_table(own, quantity), named_as_class=own[0].named_as_class)


def _table(rates: list[Rate], quantity: TableQuantity | None) -> tuple[MortalityTable, tuple[str, ...]]:
    """The lowest duration is the first select year. With no ultimate rates, the highest duration gives them."""
    durations = [rate.duration for rate in rates if rate.duration is not None]
    first, select_years = min(durations, default=0), int(np.ptp(durations)) + 1 if durations else 0
    last_is_ultimate = len(durations) == len(rates)
    grid = np.full((AGES, select_years + 1), np.nan)
    for rate, value in _probabilities(rates, quantity):
        year = None if rate.duration is None else rate.duration - first
        age = rate.age - year if year and rate.attained else rate.age
        if rate.age >= AGES:
            raise rate.sheet.refusal(rate.line, f"a table must end by age {AGES - 1}")
        if age < 0:
            continue
        if not math.isnan(grid[cell := (age, -1 if year is None else year)]):
            raise rate.sheet.refusal(rate.line, f"an earlier line or column has a rate for age {rate.age} too")
        grid[cell] = value
    if last_is_ultimate:
        grid[select_years - 1 :, -1] = grid[: AGES + 1 - select_years, -2]
    select, ultimate = grid[:, :-1], grid[:, -1]
    if any(rate.attained and rate.duration is not None for rate in rates):
        return MortalityTable(ultimate, np.where(np.isnan(select[:, :1]), np.nan, select)), ()
    try:
        return joined(select, ultimate)
    except InputError as error:
        raise InputError(f"{rates[0].sheet.name}: {error}") from None


def _probabilities(rates: list[Rate], quantity: TableQuantity | None) -> Iterator[tuple[Rate, float]]:
    """The cells that are not empty. A title's unit applies only if some number is too large for a probability."""
    numbers = [(rate, x) for rate in rates if not math.isnan(x := rate.sheet.number(rate.line, rate.text))]
    in_title = Label.of(rates[0].origin.title).per if any(number > 1 for _, number in numbers) else None
    for rate, number in numbers:
        if (rate.label.years or 1) > 1:
            fault = f"its probabilities are over {rate.label.years} years, but a base table needs those of one year"
            raise InputError(f"{rate.sheet.name}: {fault}")
        stated, per = rate.label.quantity, 1 if rate.text.endswith("%") else rate.label.per or in_title
        kind, unit = ("probability", 1000) if quantity == "per-1000" else (quantity, None)
        if (kind and stated and kind != stated) or (unit and per and unit != per):
            raise rate.sheet.refusal(rate.line, f"mortality.table_quantity is {quantity}, but the file says otherwise")
        value = number / (per or unit or 1)
        if (stated or kind) == "central-rate":
            if value > _HIGHEST_CENTRAL_RATE:
                raise rate.sheet.refusal(
                    rate.line, f"{rate.text!r} is too large for a yearly rate; say in its header if it is per 1,000"
                )
            value = -math.expm1(-value)
        if value > 1:
            raise rate.sheet.refusal(
                rate.line,
                f"a probability of death is at most 1, but found {rate.text!r}; "
                "mortality.table_quantity can say that the rates are per-1000, or a central-rate",
            )
        yield rate, value
