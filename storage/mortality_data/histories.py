"""From the files that the settings name, or the embedded ones, to one history on a common grid."""

from datetime import date
from functools import reduce
from pathlib import PurePosixPath

import numpy as np

from lsmodel.arrays import Ints
from lsmodel.errors import InputError
from lsmodel.fitting import History
from lsmodel.mortality import Surface
from lsmodel.mortality.old_ages import OLDEST_TRUSTED_AGE
from storage.mortality_data.embedded import US_HISTORIES, US_HISTORY_YEARS, US_POPULATION, us_history
from storage.mortality_data.history_files import read_files
from storage.mortality_data.shapes import odd_level, rise_with_age
from storage.mortality_data.surface_cells import Measure
from storage.mortality_data.surfaces import UNSTATED, choose_sex
from storage.settings.fit import FitSettings, span_of

_BOTH = ("male", "female")
_EMBEDDED_AGES = np.arange(120)
_HIGHEST_TYPICAL_RATE = 1.5
_FALLING, _USUAL_LEVEL = 0.5, (0.25, 10)


def read_history(settings: FitSettings, embedded: str = "ssa-2007") -> tuple[History, list[str]]:
    """The history in the files, or with none the `embedded` one; and a note on each thing left out unasked."""
    files: dict[Measure, tuple[str, ...]] = {x: getattr(settings, x) for x in ("rates", "deaths", "exposures")}
    files = {measure: paths for measure, paths in files.items() if paths}
    if len(files) == 3 or set(files) in ({"deaths"}, {"exposures"}):
        raise InputError("give --rates alone, or any two of --rates, --deaths and --exposures")
    found, notes = read_files(files, settings)
    found = found or {"rates": _embedded(embedded)}
    sexes = _sexes(settings.sex, list(found.values()))
    chosen = {
        measure: [choose_sex(" and ".join(files.get(measure, [US_POPULATION])), by_sex, sex) for sex in sexes]
        for measure, by_sex in found.items()
    }
    names = ", ".join(dict.fromkeys(PurePosixPath(path).name for paths in files.values() for path in paths))
    history = _align(names or US_POPULATION, sexes, chosen)
    spans = {_span(surface.years) for surfaces in chosen.values() for surface in surfaces}
    if len(spans) > 1 and not settings.years:
        notes.append(f"The files cover {' and '.join(sorted(spans))}; only the years that they share are used.")
    usual_ages = range(OLDEST_TRUSTED_AGE + 1) if files else US_HISTORIES[embedded].ages
    usual_years = range(history.years[0], history.years[-1] + 1) if files else US_HISTORIES[embedded].years
    if not settings.ages and history.ages[-1] > usual_ages[-1] and files:
        notes.append(f"Ages above {usual_ages[-1]} have few deaths and are left out; --ages brings them in.")
    history = _usable(_select(history, settings, usual_ages, usual_years), notes, years_given=bool(settings.years))
    return history, [*notes, *_doubts(history, check_level=settings.check_level)]


def for_old_ages(settings: FitSettings, embedded: str) -> FitSettings:
    """Models other than Lee-Carter are meant for old ages, so by default they get the newer histories' span."""
    ages, years = US_HISTORIES["ssa-2019"]
    spans = {"ages": f"{ages[0]}-{ages[-1]}", "years": f"{years[0]}-{US_HISTORIES[embedded].years[-1]}"}
    unset = {key: span for key, span in spans.items() if not (settings.files or getattr(settings, key))}
    return settings.model_copy(update=unset)


def _embedded(name: str) -> dict[str, Surface]:
    ages, years = _EMBEDDED_AGES, np.arange(US_HISTORY_YEARS[0], US_HISTORIES[name].years.stop)
    return {sex: Surface(ages, ages.astype(float), years, us_history(sex, ages, years, name)) for sex in _BOTH}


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


def _select(history: History, settings: FitSettings, usual_ages: range, usual_years: range) -> History:
    ages = span_of(settings.ages) if settings.ages else usual_ages
    years = span_of(settings.years) if settings.years else usual_years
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
    if len(years) > 2 and (step := np.diff(years).min()) > 1:
        raise InputError(
            f"the years of {history.population} are {step} apart ({years[0]}, {years[1]}, ...), "
            "but a trend is fitted to the steps from each year to the next; give every year"
        )
    if years_given and len(after_gaps):
        raise InputError(f"there are no data for {years[after_gaps[-1]] - 1}; choose --years before or after it")
    longest = max(reversed(np.split(years, after_gaps)), key=len)
    if len(longest) < len(history.years) or len(after_gaps):
        notes.append(f"Some years have no data; {_span(longest)} is the longest span with no gap.")
    history = history.take(years=np.isin(history.years, longest))
    enough = ((history.rates > 0).sum(axis=2) >= min(2, len(longest))).all(axis=0)
    if not enough.any():
        raise InputError(f"no age has deaths in two years or more in {history.population}")
    if not enough.all():
        lacking = ", ".join(map(str, history.ages[~enough]))
        notes.append(f"Ages that have a death rate above 0 in under two years are left out: {lacking}.")
    history = history.take(ages=enough)
    if (typical := np.nanmedian(history.rates)) > _HIGHEST_TYPICAL_RATE:
        raise InputError(f"the median death rate is {typical:,.4g} a year; are the files swapped, or rates per 1,000?")
    return history


def _doubts(history: History, *, check_level: bool) -> list[str]:
    """Refuse rates that do not behave like mortality, and note what is odd in the rest."""
    rates, notes = np.nanmedian(history.rates, axis=(0, 2)), []
    if (rise := rise_with_age(history.middle_ages, rates)) is not None and rise < _FALLING:
        raise InputError(f"the rates of {history.population} fall with age, and so are not death rates")
    if check_level and (height := odd_level(history.middle_ages, rates, _USUAL_LEVEL)) is not None:
        notes.append(
            f"The rates at old ages are about {height:.2g} times a modern population's. Check that they are yearly "
            "rates from all causes, and that deaths and exposures are of the same people and in the same unit. "
            "Five-year probabilities need fit.file_quantity; if the rates are right, set fit.check_level = false."
        )
    if history.years[-1] > date.today().year:
        notes.append(
            f"The years run to {history.years[-1]}, so they are a projection. It has none of a history's surprises, "
            "and the trends understate systematic risk; fit the historical file, or choose --years."
        )
    return notes


def _span(values: Ints) -> str:
    return f"{values[0]}-{values[-1]}"
