"""Read death rates, deaths and exposures by age and year: HMD and SSA files, and long or age-by-year CSV."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import Surface
from lsmodel.mortality.tables import force_of
from storage.files import Location, read_input
from storage.mortality_data.sheet import NumberSheet, Row, decode, plain_name, read_sheet

Measure = Literal["rates", "deaths", "exposures"]

UNSTATED = "unstated"
"""The sex of a file that names none."""

AGE_NAMES = ("age", "ages", "x", "agegroup", "ageyear")
SEX_NAMES = ("sex", "gender")
SEXES = {
    **dict.fromkeys(("male", "males", "men", "m"), "male"),
    **dict.fromkeys(("female", "females", "women", "f"), "female"),
    **dict.fromkeys(("total", "both", "all", "t"), "total"),
}
_YEAR_NAMES = ("year", "years", "period", "calendaryear", "yearage")
_PROBABILITY_NAMES = ("qx", "q")
_MEASURE_NAMES = {
    "rates": ("mx", "m", "mxt", "rate", "rates", "deathrate", "mortalityrate", *_PROBABILITY_NAMES),
    "deaths": ("deaths", "death", "dxt", "d", "dx"),
    "exposures": ("exposures", "exposure", "ext", "e", "ex", "population"),
}
_TITLES = {"rates": r"death rates|life tables?", "deaths": r"deaths \(", "exposures": r"exposure to risk"}
_YEAR = re.compile(r"[XY]?([12]\d{3})(?:\.0*)?([-+]?)")


class _Cell(NamedTuple):
    line: int
    sex: str
    age: str
    year: str
    value: str


def read_rates(path: Location, sex: str | None = None) -> Surface:
    """Central death rates. A file that has only probabilities of death gives `-ln(1 - q)`."""
    return choose_sex(path, read_surfaces(path, "rates"), sex)


def read_deaths(path: Location, sex: str | None = None) -> Surface:
    return choose_sex(path, read_surfaces(path, "deaths"), sex)


def read_exposures(path: Location, sex: str | None = None) -> Surface:
    """Central exposures, in person-years."""
    return choose_sex(path, read_surfaces(path, "exposures"), sex)


def choose_sex(path: Location, surfaces: dict[str, Surface], sex: str | None) -> Surface:
    """A file that names no sex is taken to be of the one asked for."""
    if sex in surfaces:
        return surfaces[sex]
    if len(surfaces) == 1 and (sex is None or UNSTATED in surfaces):
        return next(iter(surfaces.values()))
    raise InputError(f"{path} has data for {', '.join(surfaces)}, but the sex asked for is {sex or 'not given'}")


def read_surfaces(path: Location, measure: Measure) -> dict[str, Surface]:
    """The surface of each sex that the file has: male, female, total, or `UNSTATED`."""
    sheet = read_sheet(str(path), decode(str(path), read_input(path)))
    at = next((at for at, (_, cells) in enumerate(sheet.rows) if _is_header(cells)), None)
    if at is None:
        raise InputError(f"{path} has no header with the columns year and age, or with age and then a column a year")
    sex = _read_title(sheet, " ".join(cell for _, cells in sheet.rows[:at] for cell in cells).lower(), measure)
    header, body = sheet.rows[at], [row for row in sheet.rows[at + 1 :] if row[1] != sheet.rows[at][1]]
    names = [plain_name(cell) for cell in header[1]]
    if set(names) & set(AGE_NAMES) and set(names) & set(_YEAR_NAMES):
        columns = _value_columns(sheet, header, measure, sex)
        cells = _long_cells(sheet, names, body, columns)
        probabilities = all(names[column] in _PROBABILITY_NAMES for column in columns)
    else:
        cells, probabilities = _matrix_cells(sheet, header, body, sex), False
    by_sex = defaultdict(list)
    for cell in cells:
        by_sex[cell.sex].append(cell)
    if not by_sex:
        raise InputError(f"{path} has a header, but no data")
    return {sex: _surface(sheet, cells, probabilities) for sex, cells in by_sex.items()}


def _is_header(cells: list[str]) -> bool:
    names, labels = {plain_name(cell) for cell in cells}, [cell for cell in cells[1:] if cell]
    if names & set(AGE_NAMES) and names & set(_YEAR_NAMES) and len(names) > 2:
        return not names & {"by", "and", "of"}
    if plain_name(cells[0]) in _YEAR_NAMES:
        return len(labels) > 1 and all(label[0].isdigit() for label in labels)
    return not cells[0][:1].isdigit() and len(labels) > 1 and all(_YEAR.fullmatch(label) for label in labels)


def _read_title(sheet: NumberSheet, title: str, measure: Measure) -> str:
    """Refuse a file whose title says that it holds something else, and give the sex that it names."""
    held = [name for name, pattern in _TITLES.items() if re.search(pattern, title)]
    if held and measure not in held:
        raise InputError(f"{sheet.name} was given as {measure}, but its title says that it holds {held[0]}")
    if "(cohort" in title:
        raise InputError(f"{sheet.name} is by year of birth; a fit needs the period file, by calendar year")
    named = {SEXES[word] for word in re.findall(r"\b(?:fe)?males?\b", title)}
    return named.pop() if len(named) == 1 else UNSTATED


def _value_columns(sheet: NumberSheet, header: Row, measure: Measure, sex: str) -> dict[int, str]:
    """The position of each column that holds the measure, and its sex."""
    line, names = header[0], [plain_name(cell) for cell in header[1]]
    if "lx" in names and measure != "rates":
        raise InputError(f"{sheet.name} is a life table, which gives rates but not {measure}")
    if "nx" in names and "qx" in names:
        # Beside other commutation functions, as in the SSA's tables, M(x) is one too and not a death rate.
        return {names.index("qx"): sex}
    by_sex = {at: SEXES[name] for at, name in enumerate(names) if name in SEXES}
    if by_sex and [names[at] for at in by_sex] != ["m"]:
        return by_sex
    for name in (*_MEASURE_NAMES[measure], "value"):
        if name in names:
            return {names.index(name): sex}
    wanted = f"{', '.join(_MEASURE_NAMES[measure][:3])}, value, male or female"
    raise sheet.refusal(line, f"no column holds {measure}; name it {wanted}")


def _long_cells(sheet: NumberSheet, names: list[str], body: list[Row], columns: dict[int, str]) -> Iterator[_Cell]:
    age, year, sex = (
        next((names.index(name) for name in known if name in names), -1)
        for known in (AGE_NAMES, _YEAR_NAMES, SEX_NAMES)
    )
    width = max(at for at, name in enumerate(names) if name) + 1
    for row in body:
        line, cells = row[0], sheet.fitted(row, width)
        for column, column_sex in columns.items():
            own_sex = column_sex if sex < 0 else sex_of(sheet, line, cells[sex])
            yield _Cell(line, own_sex, cells[age], cells[year], cells[column])


def sex_of(sheet: NumberSheet, line: int, cell: str) -> str:
    if plain_name(cell) not in SEXES:
        raise sheet.refusal(line, f"expected male, female or total, but found {cell!r}")
    return SEXES[plain_name(cell)]


def _matrix_cells(sheet: NumberSheet, header: Row, body: list[Row], sex: str) -> Iterator[_Cell]:
    labels = {at: label for at, label in enumerate(header[1]) if at and label}
    row_a_year = not all(_YEAR.fullmatch(label) for label in labels.values())
    for row in body:
        cells = sheet.fitted(row, max(labels) + 1)
        for at, label in labels.items():
            age, year = (label, cells[0]) if row_a_year else (cells[0], label)
            yield _Cell(row[0], sex, age, year, cells[at])


def _surface(sheet: NumberSheet, cells: list[_Cell], probabilities: bool) -> Surface:
    """The HMD gives a year in which the territory changed twice: 1914- is the old one, and 1914+ the one kept."""
    found: dict[tuple[int, int, bool], float] = {}
    last_ages: dict[int, float] = {}
    for cell in cells:
        if not (year := _YEAR.fullmatch(cell.year)):
            raise sheet.refusal(cell.line, f"expected a single year such as 1990, but found {cell.year!r}")
        age, last_age = sheet.ages(cell.line, cell.age)
        key = (age, int(year[1]), year[2] != "-")
        if key in found or last_ages.setdefault(age, last_age) != last_age:
            raise sheet.refusal(cell.line, f"an earlier line has age {age} in {year[1]} too, or groups it otherwise")
        found[key] = sheet.number(cell.line, cell.value)
        if probabilities and found[key] > 1:
            raise sheet.refusal(cell.line, f"a probability of death is at most 1, but found {cell.value!r}")
    keys = sorted(found, key=lambda key: key[2])
    ages, rows = np.unique([key[0] for key in keys], return_inverse=True)
    years, columns = np.unique([key[1] for key in keys], return_inverse=True)
    values = np.full((len(ages), len(years)), np.nan)
    values[rows, columns] = [found[key] for key in keys]
    if probabilities:
        # A probability of 1 closes a life table, and says nothing of the rate.
        values = force_of(np.where(values < 1, values, np.nan))
    return Surface(ages, np.array([last_ages[age] for age in ages]), years, values)
