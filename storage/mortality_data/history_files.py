"""The files that the `[fit]` settings name, read together: each one's sex, and that all count the same people."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TypeVar

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import Surface
from storage.io.text import plain_name
from storage.mortality_data.labels import sex_in_name
from storage.mortality_data.surface_cells import Measure
from storage.mortality_data.surfaces import GUESSED, UNSTATED, HistoryFile, read_history_file
from storage.settings.fit import FitSettings

_Choice = TypeVar("_Choice", bound=str)


def read_files(
    files: Mapping[Measure, tuple[str, ...]], settings: FitSettings
) -> tuple[dict[Measure, dict[str, Surface]], list[str]]:
    """Each measure's surface by sex, and notes on what was assumed."""
    _check_names("file_sex", settings.file_sex, [path for paths in files.values() for path in paths])
    if settings.place is not None and not files:
        raise InputError("fit.place chooses among the places of a file, but there is none")
    quantities = settings.file_quantity
    if quantities and not settings.rates:
        raise InputError("fit.file_quantity describes the files of --rates, but there are none")
    if not isinstance(quantities, dict):
        quantities = dict.fromkeys(settings.rates, quantities) if quantities else {}
    _check_names("file_quantity", quantities, settings.rates)
    read: dict[tuple[Measure, str], HistoryFile] = {}
    for measure, paths in files.items():
        if len(set(paths)) < len(paths):
            raise InputError(f"one file is given twice as {measure}")
        for path in paths:
            file = read_history_file(
                path, measure, _said_of(path, quantities) if measure == "rates" else None, settings.place
            )
            read[measure, path] = _with_sex(path, file, settings, alone=len(paths) == 1)
    doubts = list(_compare_places(read))
    found = {x: _together(x, {path: read[x, path] for path in paths}) for x, paths in files.items()}
    return found, list(dict.fromkeys(note for file in read.values() for note in file.notes)) + doubts


def _names(name: str, path: str) -> bool:
    return name == path or path.casefold().replace("\\", "/").endswith("/" + name.casefold().removeprefix("./"))


def _said_of(path: str, setting: Mapping[str, _Choice]) -> _Choice | None:
    return next((choice for name, choice in setting.items() if _names(name, path)), None)


def _check_names(key: str, setting: Mapping[str, str], paths: list[str] | tuple[str, ...]) -> None:
    for name in setting:
        if not any(_names(name, path) for path in paths):
            given = ", ".join(PurePosixPath(path).name for path in paths) or "none"
            raise InputError(f"fit.{key} names {name}, but the files that it could describe are: {given}")


def _with_sex(path: str, file: HistoryFile, settings: FitSettings, *, alone: bool) -> HistoryFile:
    """The settings give the sex of a file that states none. Among several, failing that, its name does."""
    name, given, named = PurePosixPath(path).name, _said_of(path, settings.file_sex), sex_in_name(path)
    if list(file.surfaces) != [UNSTATED]:
        if given and list(file.surfaces) != [given]:
            raise InputError(f"fit.file_sex says that {name} is {given}, but it has {', '.join(file.surfaces)}")
        return file
    if given:
        return replace(file, surfaces={given: file.surfaces[UNSTATED]})
    if named and not alone:
        note = f"{name} is taken to be {named}, from its name; fit.file_sex can say otherwise."
        return replace(file, surfaces={named: file.surfaces[UNSTATED]}, notes=[*file.notes, note])
    if named and settings.sex in ("male", "female") and settings.sex != named:
        raise InputError(
            f"the name of {name} says {named}, but the sex asked for is {settings.sex}; "
            f"if the name is wrong, add --set fit.file_sex.{name}={settings.sex}"
        )
    return file


def _compare_places(read: Mapping[tuple[Measure, str], HistoryFile]) -> Iterator[str]:
    """Refuse files that state different populations, and give a note where their titles only seem to."""
    first: dict[str, tuple[str, str]] = {}
    for (_, path), file in read.items():
        for kind, place in file.places.items():
            other_path, other = first.setdefault(kind, (path, place))
            if plain_name(place.lower().removeprefix("the ")) == plain_name(other.lower().removeprefix("the ")):
                continue
            if kind != GUESSED:
                raise InputError(f"{other_path} is of {other}, but {path} is of {place}; a fit needs one population")
            yield f"One file's title names {other}, and another's {place}. Check that they are of the same people."


def _together(measure: Measure, files: Mapping[str, HistoryFile]) -> dict[str, Surface]:
    """Several files are of different sexes, or of different years."""
    by_sex = defaultdict(list)
    for file in files.values():
        for sex, surface in file.surfaces.items():
            by_sex[sex].append(surface)
    years = [np.concatenate([surface.years for surface in surfaces]) for surfaces in by_sex.values()]
    if (UNSTATED in by_sex and len(by_sex) > 1) or any(len(np.unique(x)) < len(x) for x in years):
        silent = [PurePosixPath(path).name for path, file in files.items() if UNSTATED in file.surfaces]
        cure = f"; give each one's, as in --set fit.file_sex.{silent[0]}=male" if silent else ""
        raise InputError(
            f"each of several files of {measure} must name a different sex, in its title or a column, "
            f"or cover different years{cure}"
        )
    return {sex: _in_turn(measure, surfaces) for sex, surfaces in by_sex.items()}


def _in_turn(measure: Measure, surfaces: list[Surface]) -> Surface:
    first = surfaces[0]
    if not all(np.array_equal(x.ages, first.ages) and np.array_equal(x.last_ages, first.last_ages) for x in surfaces):
        raise InputError(f"files of {measure} for different years must have the same ages")
    years = np.concatenate([surface.years for surface in surfaces])
    order = np.argsort(years)
    return replace(first, years=years[order], values=np.hstack([x.values for x in surfaces]).take(order, axis=1))
