"""Read death rates, deaths and exposures by age and year, with all that a file says of whom it counts."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from unicodedata import normalize

from lsmodel.errors import InputError
from lsmodel.mortality import Surface
from storage.io.files import Location, read_input
from storage.mortality_data.blocks import TableBlock, blocks_of
from storage.mortality_data.labels import other_subject
from storage.mortality_data.long_files import plain_long
from storage.mortality_data.parts import PERIOD
from storage.mortality_data.sheet import NumberSheet, read_sheets
from storage.mortality_data.surface_cells import Cell, Measure, cells_of, is_header, is_header_of_one_year
from storage.mortality_data.surface_grid import as_groups, central_rates, grid_of
from storage.mortality_data.wonder import is_wonder, plain_wonder
from storage.settings.fit import FileQuantity

UNSTATED = "unstated"
"""The sex of a file that names none."""

GUESSED = "guessed"
"""The kind of a place's name that is only what is left of a title, when the words for its numbers are taken out."""

_TITLES = {
    "rates": r"death rates|life tables?|probabilit(y|ies) of d|death probabilit",
    "deaths": r"deaths \(|number of deaths",
    "exposures": r"exposure to risk",
}
_TABS = {"rates": r"rate|\b[mq]x\b|probabilit", "deaths": r"deaths", "exposures": r"exposure|population"}
_HMD_TITLE = re.compile(r"(.+?)(?:, total population)?, (?:deaths|death rates|exposure to risk|life tables) \(", re.I)
_COMMON_WORDS = re.compile(
    r"\b(deaths?|exposures?|population|mortality|central|rates?|number|counts?|period|total|(fe)?males?|(wo)?men"
    r"|ages?|years?|sex|risk|the|of|in|for|by|to|and)\b",
    re.IGNORECASE,
)
_NAMED_PLACE = re.compile(r"(?im:^(?:country|region|state|location)[:,] *(.+))")


@dataclass(frozen=True, eq=False)
class HistoryFile:
    """`surfaces` are by sex: male, female, total, or `UNSTATED`.

    `places` has the name of the population under the kind of label that gave it. Only names of one kind can be
    compared, since a column may say USA where a title says The United States of America.
    """

    surfaces: dict[str, Surface] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_rates(path: Location, sex: str | None = None) -> Surface:
    """Central death rates. A file that has only probabilities of death gives `-ln(1 - q)`, a year."""
    return choose_sex(path, read_history_file(path, "rates").surfaces, sex)


def read_deaths(path: Location, sex: str | None = None) -> Surface:
    return choose_sex(path, read_history_file(path, "deaths").surfaces, sex)


def read_exposures(path: Location, sex: str | None = None) -> Surface:
    """Central exposures, in person-years."""
    return choose_sex(path, read_history_file(path, "exposures").surfaces, sex)


def choose_sex(path: Location, surfaces: dict[str, Surface], sex: str | None) -> Surface:
    """A file that names no sex is taken to be of the one asked for."""
    if sex in surfaces:
        return surfaces[sex]
    if len(surfaces) == 1 and (sex is None or UNSTATED in surfaces):
        return next(iter(surfaces.values()))
    raise InputError(f"{path} has data for {', '.join(surfaces)}, but the sex asked for is {sex or 'not given'}")


def read_history_file(
    path: Location, measure: Measure, quantity: FileQuantity | None = None, only: str | None = None
) -> HistoryFile:
    """`quantity` is what the settings say that a file of rates holds, and `only` the one place to take from it."""
    file, name = HistoryFile(), PurePosixPath(str(path)).name
    by_sex: dict[str, list[Cell]] = defaultdict(list)
    blocks = _blocks(str(path), measure, file, only)
    for block, year in blocks:
        _check_title(block, measure)
        file.notes.extend(note for x in block.sheet.notes if (note := f"In {name}, {x}.") not in file.notes)
        if place := _HMD_TITLE.match(block.title) or _NAMED_PLACE.search(block.title):
            file.places["title"] = place[1]
        elif words := _proper_names(block.title):
            file.places[GUESSED] = words
        for cell in cells_of(block, measure, year):
            by_sex[cell.label.sex or UNSTATED].append(cell)
            if cell.place and not _is_same(file.places.setdefault("column", cell.place), cell.place):
                fault = (
                    f"this is {cell.place}, but earlier lines are {file.places['column']}; choose one with fit.place"
                )
                raise cell.sheet.refusal(cell.line, fault)
    if not by_sex:
        raise InputError(f"{path} has a header, but no data")
    if only is not None and "column" not in file.places:
        raise InputError(f"fit.place is {only!r}, but {path} has no column of places")
    for sex, cells in by_sex.items():
        if measure == "rates":
            file.surfaces[sex], notes = central_rates(name, cells, blocks[0][0].label.per, quantity)
            file.notes.extend(notes)
        else:
            counts = grid_of(cells)
            file.surfaces[sex] = as_groups(counts) or counts
    return file


def _blocks(path: str, measure: Measure, file: HistoryFile, only: str | None) -> list[tuple[TableBlock, int | None]]:
    """Each table of the measure, with its year if it is that of its sheet. What is learnt on the way goes in `file`."""
    sheets = read_sheets(path, read_input(path))
    if len(sheets) == 1 and is_wonder(sheets[0]):
        sheets[0], file.places["query"], notes = plain_wonder(sheets[0])
        file.notes.extend(notes)
    sheets = [sheet for sheet in sheets if _may_hold(sheet, measure)] or sheets
    sheets = [plain_long(sheet, only) for sheet in sheets]
    if blocks := [block for sheet in sheets for block in blocks_of(sheet, is_header)]:
        return [(block, None) for block in blocks]
    periods = [(x, int(found[1]), int(found[2] or found[1])) for x in sheets if (found := PERIOD.fullmatch(x.tab))]
    dated = [
        (block, (first + last) // 2) for x, first, last in periods for block in blocks_of(x, is_header_of_one_year)
    ]
    if not dated:
        raise InputError(f"{path} has no header with the columns year and age, or with age and then a column a year")
    if (years := max(last - first + 1 for _, first, last in periods)) > 1:
        file.notes.append(
            f"Each sheet is an average over {years} years, and stands for the middle one. Averaging smooths the index, "
            "so the trends understate systematic risk; rates for single years do not."
        )
    return [*dated]


def _is_same(place: str, other: str) -> bool:
    return place == other or normalize("NFKC", place).casefold() == normalize("NFKC", other).casefold()


def _proper_names(title: str) -> str:
    words = re.findall(r"[^\W\d]{2,}", _COMMON_WORDS.sub("", title.partition("\n")[0]))
    return " ".join(words) if len(words) <= 3 and all(word[0].isupper() for word in words) else ""


def _may_hold(sheet: NumberSheet, measure: Measure) -> bool:
    named = [name for name, pattern in _TABS.items() if re.search(pattern, sheet.tab.lower())]
    return not named or measure in named


def _check_title(block: TableBlock, measure: Measure) -> None:
    name, title = block.sheet.name, block.title.lower()
    held = [other for other, pattern in _TITLES.items() if re.search(pattern, title)]
    if held and measure not in held:
        raise InputError(f"{name} was given as {measure}, but its title says that it holds {held[0]}")
    if re.search(r"\(cohort|cohort life table|by (year of birth|birth year)", title):
        raise InputError(f"{name} is by year of birth; a fit needs the period file, by calendar year")
    if subject := other_subject(title):
        raise InputError(f"{name} is not a history of deaths from all causes: {subject}")
