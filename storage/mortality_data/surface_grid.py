"""Put the cells of a history on a grid of ages and years, as central rates whatever they were given as."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality import Surface
from lsmodel.mortality.tables import force_of
from storage.mortality_data.surface_cells import YEAR, Cell
from storage.settings.fit import FileQuantity

_UNITS = {"per-1000": 1000, "per-100000": 100_000}
_ABRIDGED_AGES = [0, 1, 5]
_HIGHEST_UNSCALED_RATE = 1.5


def grid_of(cells: list[Cell]) -> Surface:
    """The HMD gives a year in which the territory changed twice: 1914- is the old one, and 1914+ the one kept."""
    found: dict[tuple[int, int, bool], float] = {}
    last_ages: dict[int, float] = {}
    spans: dict[str, tuple[int, float]] = {}
    for cell in cells:
        if not (year := YEAR.fullmatch(cell.year)):
            raise cell.sheet.refusal(cell.line, f"expected a single year such as 1990, but found {cell.year!r}")
        age, last_age = spans.get(cell.age) or spans.setdefault(cell.age, cell.sheet.ages(cell.line, cell.age))
        key = (age, int(year[1]), year[2] != "-")
        if key in found or last_ages.setdefault(age, last_age) != last_age:
            fault = f"an earlier line has age {age} in {year[1]} too, or groups it otherwise, or another column does"
            raise cell.sheet.refusal(cell.line, fault)
        found[key] = cell.value / (cell.label.per or 1)
        if cell.label.quantity == "probability" and cell.label.per and found[key] > 1:
            raise cell.sheet.refusal(cell.line, f"a probability of death is at most 1, but found {found[key]:g}")
    keys = sorted(found, key=lambda key: key[2])
    ages, rows = np.unique([key[0] for key in keys], return_inverse=True)
    years, columns = np.unique([key[1] for key in keys], return_inverse=True)
    values = np.full((len(ages), len(years)), np.nan)
    values[rows, columns] = [found[key] for key in keys]
    ends = np.array([last_ages[age] for age in ages])
    # Groups such as 60-65 and 65-70 are between exact ages.
    between_exact_ages = len(ages) > 1 and (ends[:-1] == ages[1:]).all()
    return Surface(ages, ends - 1 if between_exact_ages else ends, years, values)


def as_groups(surface: Surface) -> Surface | None:
    """Ages such as 0, 1, 5, 10 as the groups that they start, the last being open; None for single ages or groups."""
    ages, steps = surface.ages, np.diff(surface.ages)
    regular = steps[2:] if ages[:3].tolist() == _ABRIDGED_AGES else steps
    if len(regular) < 2 or regular.min() < 2 or (surface.last_ages[:-1] != ages[:-1]).any():
        return None
    return replace(surface, last_ages=np.append(ages[1:] - 1.0, np.inf))


def central_rates(
    name: str, cells: list[Cell], title_per: int | None, given: FileQuantity | None
) -> tuple[Surface, list[str]]:
    """The rates a year, and a note on each thing that had to be assumed. `given` is the setting for this file."""
    stated, setting = cells[0].label, f"fit.file_quantity can say otherwise for {name}"
    kind = None if given in _UNITS or given is None else given.removeprefix("yearly-")
    if (kind and stated.quantity not in (None, kind)) or (
        given in _UNITS and stated.per not in (None, _UNITS[str(given)])
    ):
        raise InputError(f"fit.file_quantity is {given}, but {name} says otherwise of its numbers")
    # A title's unit may be that of another column, so it holds only if some number is too large to be without one.
    too_large = any(cell.value > _HIGHEST_UNSCALED_RATE for cell in cells)
    per = _UNITS.get(str(given)) or (title_per if too_large else None) or 1
    label = {x: replace(x, quantity=kind or x.quantity, per=x.per or per) for x in {cell.label for cell in cells}}
    single = grid_of([cell._replace(label=label[cell.label]) for cell in cells])
    surface = as_groups(single) or single
    notes: list[str] = []
    if (kind or stated.quantity) != "probability":
        return surface, notes
    if years := 1 if given == "yearly-probability" else stated.years:
        covering = single if years == 1 else surface
        return replace(covering, values=_forces(covering.values) / years), notes
    if surface is not single and not given and single.ages[:3].tolist() != _ABRIDGED_AGES:
        raise InputError(
            f"{name} has probabilities at ages {single.ages[0]}, {single.ages[1]}, ...: set fit.file_quantity to "
            "probability if each is of death before the next of them, or to yearly-probability if within one year"
        )
    widths = surface.last_ages - surface.ages + 1
    if not given and (np.isfinite(widths) & (widths > 1)).any():
        notes.append(f"Each probability is taken to be of death within its whole group of ages; {setting}.")
    # Where ages are single, a label such as 100+ has one year's probability; after groups it has no length to go by.
    open_width = 1.0 if (widths[:-1] == 1).all() else np.nan
    return replace(
        surface, values=_forces(surface.values) / np.where(np.isinf(widths), open_width, widths)[:, None]
    ), notes


def _forces(probabilities: Floats) -> Floats:
    """A probability of 1 closes a life table, and says nothing of the rate."""
    return force_of(np.where(probabilities < 1, probabilities, np.nan))
