"""From the files that the settings name, or the embedded ones, to one history on a common grid."""

from functools import reduce
from pathlib import PurePosixPath

import numpy as np

from lsmodel.arrays import Ints
from lsmodel.errors import InputError
from lsmodel.fitting import History
from lsmodel.mortality import Surface
from lsmodel.mortality.old_ages import OLDEST_TRUSTED_AGE
from storage.mortality_data.embedded import US_HISTORY_AGES, US_HISTORY_YEARS, US_POPULATION, us_history
from storage.mortality_data.surfaces import UNSTATED, Measure, choose_sex, read_surfaces
from storage.settings.fit import FitSettings, span_of

_BOTH = ("male", "female")
_EMBEDDED_AGES = np.arange(120)
_HIGHEST_TYPICAL_RATE = 1.5


def read_history(settings: FitSettings) -> tuple[History, list[str]]:
    """The history, and a note on each thing that was left out of it unasked."""
    files: dict[Measure, tuple[str, ...]] = {x: getattr(settings, x) for x in ("rates", "deaths", "exposures")}
    files = {measure: paths for measure, paths in files.items() if paths}
    if len(files) == 3 or set(files) in ({"deaths"}, {"exposures"}):
        raise InputError("give --rates alone, or any two of --rates, --deaths and --exposures")
    found = {measure: _read(paths, measure) for measure, paths in files.items()} or {"rates": _embedded()}
    sexes = _sexes(settings.sex, list(found.values()))
    chosen = {
        measure: [choose_sex(" and ".join(files.get(measure, [US_POPULATION])), by_sex, sex) for sex in sexes]
        for measure, by_sex in found.items()
    }
    names = ", ".join(dict.fromkeys(PurePosixPath(path).name for paths in files.values() for path in paths))
    history, notes = _align(names or US_POPULATION, sexes, chosen), []
    spans = {_span(surface.years) for surfaces in chosen.values() for surface in surfaces}
    if len(spans) > 1 and not settings.years:
        notes.append(f"The files cover {' and '.join(sorted(spans))}; only the years that they share are used.")
    usual_ages = range(OLDEST_TRUSTED_AGE + 1) if files else US_HISTORY_AGES
    if not settings.ages and history.ages[-1] > usual_ages[-1] and files:
        notes.append(f"Ages above {usual_ages[-1]} have few deaths and are left out; --ages brings them in.")
    return _usable(_select(history, settings, usual_ages), notes, years_given=bool(settings.years)), notes


def _embedded() -> dict[str, Surface]:
    ages, years = _EMBEDDED_AGES, np.array(US_HISTORY_YEARS)
    return {sex: Surface(ages, ages.astype(float), years, us_history(sex, ages, years)) for sex in _BOTH}


def _read(paths: tuple[str, ...], measure: Measure) -> dict[str, Surface]:
    parts = [read_surfaces(path, measure) for path in paths]
    by_sex = {sex: surface for part in parts for sex, surface in part.items()}
    if len(parts) > 1 and (len(by_sex) < sum(map(len, parts)) or UNSTATED in by_sex):
        raise InputError(f"each of several files of {measure} must name a different sex, in its title or a column")
    return by_sex


def _sexes(wanted: str | None, measures: list[dict[str, Surface]]) -> tuple[str, ...]:
    has_both = all(sex in by_sex for by_sex in measures for sex in _BOTH)
    if wanted == "both" and not has_both:
        raise InputError("--sex both needs data for males and for females: as columns, or as a file for each")
    if wanted in (None, "both") and has_both:
        return _BOTH
    stated = [set(by_sex) for by_sex in measures if UNSTATED not in by_sex]
    if wanted or not stated:
        return (wanted or UNSTATED,)
    if len(shared := set.intersection(*stated)) != 1:
        have = "; ".join(", ".join(by_sex) for by_sex in measures)
        raise InputError(f"the files do not have just one sex in common ({have}); choose one with --sex")
    return tuple(shared)


def _align(population: str, sexes: tuple[str, ...], chosen: dict[Measure, list[Surface]]) -> History:
    """Keep the ages and years that all the files have, and work out whichever measure was not given."""
    every = [surface for surfaces in chosen.values() for surface in surfaces]
    ages, years = (reduce(np.intersect1d, [getattr(x, axis) for x in every]) for axis in ("ages", "years"))
    if not len(ages) or not len(years):
        raise InputError(f"{population} have no {'years' if len(ages) else 'ages'} in common")
    last_ages = np.array([surface.within(ages).last_ages for surface in every])
    if (unlike := (last_ages != last_ages[0]).any(axis=0))[:-1].any():
        raise InputError(f"{population} do not group their ages alike, from age {ages[unlike][0]}")
    values = {measure: np.array([x.within(ages, years).values for x in parts]) for measure, parts in chosen.items()}
    unknown = np.full((len(sexes), len(ages), len(years)), np.nan)
    rates, deaths, exposures = (values.get(measure, unknown) for measure in ("rates", "deaths", "exposures"))
    if "rates" not in values:
        rates = deaths / np.where(exposures > 0, exposures, np.nan)
    elif "deaths" in values:
        exposures = deaths / np.where(rates > 0, rates, np.nan)
    else:
        deaths = rates * exposures
    return History(population, sexes, ages, last_ages[0], years, rates, deaths, exposures).take(ages=~unlike)


def _select(history: History, settings: FitSettings, usual_ages: range) -> History:
    ages = span_of(settings.ages) if settings.ages else usual_ages
    years = span_of(settings.years) if settings.years else range(history.years[0], history.years[-1] + 1)
    inside = np.isin(history.ages, ages)
    if not inside.any() or (settings.ages and (ages[0] < history.ages[0] or ages[-1] > history.last_ages[-1])):
        raise InputError(f"ages {ages[0]}-{ages[-1]} are asked for, but the data cover {_span(history.ages)}")
    if years[0] < history.years[0] or years[-1] > history.years[-1]:
        raise InputError(f"years {settings.years} are asked for, but the data cover {_span(history.years)}")
    return history.take(ages=inside, years=np.isin(history.years, years))


def _usable(history: History, notes: list[str], *, years_given: bool) -> History:
    """The index's steps need years in a row, and an age's two parameters need deaths in two of them."""
    years = history.years[(history.rates > 0).any(axis=1).all(axis=0)]
    if not len(years):
        raise InputError(f"there are no deaths at these ages and years in {history.population}")
    after_gaps = np.flatnonzero(np.diff(years) > 1) + 1
    if years_given and len(after_gaps):
        raise InputError(f"there are no data for {years[after_gaps[-1]] - 1}; choose --years before or after it")
    longest = max(reversed(np.split(years, after_gaps)), key=len)
    if len(longest) < len(history.years) or len(after_gaps):
        notes.append(f"Some years have no data; {_span(longest)} is the longest run that has.")
    history = history.take(years=np.isin(history.years, longest))
    enough = ((history.rates > 0).sum(axis=2) >= min(2, len(longest))).all(axis=0)
    if not enough.any():
        raise InputError(f"no age has deaths in two years or more in {history.population}")
    if not enough.all():
        notes.append(f"Ages with deaths in under two years are left out: {', '.join(map(str, history.ages[~enough]))}.")
    history = history.take(ages=enough)
    if (typical := np.nanmedian(history.rates)) > _HIGHEST_TYPICAL_RATE:
        raise InputError(f"the median death rate is {typical:,.4g} a year; are the files swapped, or rates per 1,000?")
    return history


def _span(values: Ints) -> str:
    return f"{values[0]}-{values[-1]}"
