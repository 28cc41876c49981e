"""Draw each life's month of death on each path.

One exponential draw is inverted through the life's cumulative hazard on that path: first to the year, with paths in
the inner loop so that it vectorises, then to the month within it. Lives are taken cohort by cohort, since all of one
sex and age share the path's factors.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats, Ints, Keys
from lsmodel.compiled import exp, inlined, kernel, log
from lsmodel.draws import uniform
from lsmodel.mortality.curves import fill_hazard
from lsmodel.mortality.tables import AGES
from lsmodel.simulation.drivers import Drivers
from lsmodel.valuation import LifeCurves

Months = NDArray[np.int16]

_TILE = 128
_YEARS_A_PASS = 4


@dataclass(frozen=True, eq=False)
class GroupShocks:
    """A further factor on the force, (group, path, year), and each life's `group`."""

    factor: Floats
    group: Ints


def simulate_deaths(lives: LifeCurves, drivers: Drivers, shocks: GroupShocks | None = None) -> Months:
    """The month of death, (life, path); -1 for a life that is already dead."""
    paths, years = drivers.surprise.shape
    if lives.curves.last_month().max(initial=0) >= 12 * years:
        raise ValueError(f"the drivers cover {years} years, but some lives can outlast them")
    shocks = shocks or GroupShocks(np.ones((1, 1, 1)), np.zeros(len(lives), np.int64))
    scale = np.broadcast_to(shocks.factor * drivers.le_factor[:, None], (len(shocks.factor), paths, years))
    age = np.clip(lives.age, 0, AGES - 1)
    cohort = (shocks.group * 2 + lives.female) * AGES + age
    draws = drivers.draws
    deaths = _simulate(
        *lives.kernel_arguments(),
        draws.subject_keys("death", lives.key),
        draws.subject_keys("report", lives.key),
        np.pad(draws.path_keys(), (0, -paths % _TILE)).reshape(-1, _TILE),
        np.argsort(cohort, kind="stable"),
        cohort,
        drivers.loading,
        _tiled(drivers.surprise),
        np.array([_tiled(group) for group in scale]),
    )
    return deaths[:, :paths]


def _tiled(by_path_and_year: Floats) -> Floats:
    """Shape (tile, year, path in tile), padded to whole tiles and whole passes."""
    paths, years = by_path_and_year.shape
    padded = np.pad(by_path_and_year, ((0, -paths % _TILE), (0, -years % _YEARS_A_PASS)), mode="edge")
    return np.ascontiguousarray(padded.reshape(-1, _TILE, padded.shape[1]).transpose(0, 2, 1))


@kernel
def _fill_factors(loading: Floats, age: int, surprise: Floats, scale: Floats, years: Ints, factor: Floats) -> None:
    for tile in range(len(factor)):
        for year in years:
            b = loading[min(age + year, AGES - 1)]
            for path in range(_TILE):
                factor[tile, year, path] = exp(b * surprise[tile, year, path]) * scale[tile, year, path]


@inlined
def _find_years(yearly: Floats, factor: Floats, rest: Floats, left: Floats, year: Ints) -> None:
    """Spend each path's draw, `rest`, year by year. Count the whole years that it lasts, and keep what is `left`."""
    for first in range(0, len(yearly), _YEARS_A_PASS):
        h0, h1, h2, h3 = yearly[first], yearly[first + 1], yearly[first + 2], yearly[first + 3]
        f0, f1, f2, f3 = factor[first], factor[first + 1], factor[first + 2], factor[first + 3]
        alive = 0
        for path in range(_TILE):
            r0 = rest[path] - h0 * f0[path]
            r1 = r0 - h1 * f1[path]
            r2 = r1 - h2 * f2[path]
            r3 = r2 - h3 * f3[path]
            kept = left[path]
            kept = r0 if r0 > 0 else kept
            kept = r1 if r1 > 0 else kept
            kept = r2 if r2 > 0 else kept
            left[path] = r3 if r3 > 0 else kept
            rest[path] = r3
            year[path] += (r0 > 0) + (r1 > 0) + (r2 > 0) + (r3 > 0)
            alive += r3 > 0
        if alive == 0:
            break


@inlined
def _find_months(hazard: Floats, factor: Floats, left: Floats, year: Ints, month: Months) -> None:
    """Search the year's twelve months without a branch. Unsigned indexes spare the test for negative ones."""
    for path in range(_TILE):
        whole_years = np.uint64(year[path])
        at = whole_years * np.uint64(12)
        target = hazard[at] + left[path] / factor[whole_years, path]
        at += np.uint64(6) * np.uint64(hazard[at + np.uint64(6)] < target)
        at += np.uint64(3) * np.uint64(hazard[at + np.uint64(3)] < target)
        at += np.uint64(hazard[at + np.uint64(1)] < target) + np.uint64(hazard[at + np.uint64(2)] < target)
        month[path] = at


@kernel
def _simulate(
    starts: Ints,
    weight: Floats,
    force: Floats,
    piece_years: Floats,
    elapsed_years: Floats,
    last: Ints,
    year_factor: Floats,
    death_keys: Keys,
    report_keys: Keys,
    path_keys: Keys,
    order: Ints,
    cohort: Ints,
    loading: Floats,
    surprise: Floats,
    scale: Floats,
) -> Months:
    tiles, all_years, _ = surprise.shape
    deaths = np.empty((len(order), tiles * _TILE), np.int16)
    factor, hazard, yearly = np.empty(surprise.shape), np.empty(12 * all_years + 1), np.empty(all_years)
    rest, left, year, month = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE, np.int64), np.empty(_TILE, np.int16)
    filled_cohort, filled_years = -1, 0
    for life in order:
        if starts[life] == starts[life + 1]:
            deaths[life] = -1
        if cohort[life] != filled_cohort:
            filled_cohort, filled_years = cohort[life], 0
        earlier_weight = 0.0
        for curve in range(starts[life], starts[life + 1]):
            years = (last[curve] // (12 * _YEARS_A_PASS) + 1) * _YEARS_A_PASS
            if years > filled_years:
                group, sex, age = filled_cohort // (2 * AGES), filled_cohort // AGES % 2, filled_cohort % AGES
                _fill_factors(loading[sex], age, surprise, scale[group], np.arange(filled_years, years), factor)
                filled_years = years
            fill_hazard(force[curve], piece_years[curve], elapsed_years[curve], last[curve], year_factor[life], hazard)
            for y in range(years):
                yearly[y] = hazard[12 * y + 12] - hazard[12 * y] if 12 * y <= last[curve] else np.inf
            death_key, report_key = death_keys[life], report_keys[life]
            for tile in range(tiles):
                keys, found = path_keys[tile], deaths[life, tile * _TILE : (tile + 1) * _TILE]
                for path in range(_TILE):
                    rest[path] = left[path] = -log(uniform(death_key, keys[path]))
                    year[path] = 0
                _find_years(yearly[:years], factor[tile], rest, left, year)
                if curve == starts[life]:
                    _find_months(hazard, factor[tile], left, year, found)
                    continue
                # A blend is a mixture: a second draw picks the report that this path follows.
                _find_months(hazard, factor[tile], left, year, month)
                for path in range(_TILE):
                    if uniform(report_key, keys[path]) >= earlier_weight:
                        found[path] = month[path]
            earlier_weight += weight[curve]
    return deaths
