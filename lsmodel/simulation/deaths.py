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
# The hazard of the year in which a table ends. No factor can shrink it to where a life survives it.
_CERTAIN, _LEAST_FACTOR = 1e150, 1e-100


@dataclass(frozen=True, eq=False)
class GroupShocks:
    """A further factor on the force, (group, path, year), and each life's `group`."""

    factor: Floats
    group: Ints


def simulate_deaths(lives: LifeCurves, drivers: Drivers, shocks: GroupShocks | None = None) -> Months:
    """The month of death, (life, path); -1 for a life that is already dead."""
    paths, years = drivers.surprise.shape
    if not all(
        np.isfinite(x).all() for x in (drivers.surprise, drivers.loading, lives.curves.force, lives.year_factor)
    ):
        raise ValueError("the drivers and the forces of mortality must be finite")
    if lives.curves.last_month().max(initial=0) >= 12 * years:
        raise ValueError(f"the drivers cover {years} years, but some lives can outlast them")
    shocks = shocks or GroupShocks(np.ones((1, 1, 1)), np.zeros(len(lives), np.int64))
    if shocks.factor.shape[2] not in (1, years) or not np.isfinite(shocks.factor).all():
        raise ValueError(f"shocks must be finite and cover {years} years, but have the shape {shocks.factor.shape}")
    age = np.clip(lives.age, 0, AGES - 1)
    cohort = (shocks.group * 2 + lives.female) * AGES + age
    draws = drivers.draws
    path_keys = np.pad(draws.path_keys(), (0, -paths % _TILE)).reshape(-1, _TILE)
    # NumPy asks the system for huge pages, and numba does not: large arrays are far quicker to make out here.
    deaths = np.empty((len(lives), len(path_keys), _TILE), np.int16)
    _simulate(
        *lives.kernel_arguments(),
        draws.subject_keys("death", lives.key),
        draws.subject_keys("report", lives.key),
        path_keys,
        np.argsort(cohort, kind="stable"),
        cohort,
        drivers.loading,
        _tiled(drivers.surprise[None])[0],
        _tiled(shocks.factor * drivers.le_factor[:, None]),
        deaths,
    )
    return deaths.reshape(len(lives), path_keys.size)[:, :paths]


def _tiled(values: Floats) -> Floats:
    """From (group, path, year) to (group, tile, year, path in tile), padded to whole tiles."""
    groups, paths, years = values.shape
    padded = np.pad(values, ((0, 0), (0, -paths % _TILE), (0, 0))) if paths % _TILE else values
    return np.ascontiguousarray(padded.reshape(groups, -1, _TILE, years).transpose(0, 1, 3, 2))


@kernel
def _split_by_year(hazard: Floats, last_month: int, yearly: Floats, share: Floats) -> None:
    """Write each year's hazard, and the share of it that has passed at the start of each of its months.

    A year has 13 shares, of which the first and last are sentinels that keep a search inside it.
    """
    yearly[:] = 0.0
    for year in range(last_month // 12 + 1):
        start = hazard[12 * year]
        yearly[year] = min(hazard[12 * year + 12] - start, _CERTAIN)
        scale = 1 / yearly[year]
        for month in range(1, 12):
            share[13 * year + month] = (hazard[12 * year + month] - start) * scale
        share[13 * year], share[13 * year + 12] = -1.0, np.inf


@kernel
def _fill_factors(
    loading: Floats, age: int, surprise: Floats, scale: Floats, tile: int, first_year: int, factor: Floats
) -> None:
    """One pass's factors on the force. `scale` has one year if it is the same in all."""
    for year in range(first_year, first_year + _YEARS_A_PASS):
        b, by_path = loading[min(age + year, AGES - 1)], surprise[tile, min(year, surprise.shape[1] - 1)]
        scaled, row = scale[tile, min(year, scale.shape[1] - 1)], factor[tile, year]
        for path in range(len(row)):
            row[path] = min(max(exp(b * by_path[path]) * scaled[path], _LEAST_FACTOR), 1 / _LEAST_FACTOR)


@inlined
def _draw(key: np.uint64, path_keys: Keys, tile: int, rest: Floats, left: Keys, over: Ints, year: Ints) -> None:
    for path in range(len(rest)):
        rest[path] = uniform(key, path_keys[tile, path])
    for path in range(len(rest)):
        rest[path] = -log(rest[path])
        left[path], over[path], year[path] = np.float64(rest[path]).view(np.uint64), 0, 0


@inlined
def _spend(
    yearly: Floats, factor: Floats, tile: int, first: int, rest: Floats, left: Keys, over: Ints, year: Ints
) -> bool:
    """Take one pass's hazard from the `rest` of each draw, and say whether any path is still alive.

    Read as unsigned, the least of a float's bit patterns is its last value above zero: what is `left` on entering the
    year of death. Read as signed, it is the first below zero: what that year takes `over`. `year` counts those above.
    """
    signs, at = -1, np.uint64(first)
    hazards = (yearly[at], yearly[first + 1], yearly[first + 2], yearly[first + 3])
    for path in range(len(rest)):
        remaining, least, first_below, years = rest[path], left[path], over[path], year[path] + _YEARS_A_PASS
        for offset in range(_YEARS_A_PASS):
            remaining -= hazards[offset] * factor[tile, at + np.uint64(offset), path]
            bits = np.float64(remaining).view(np.int64)
            least, first_below, years = min(least, np.uint64(bits)), min(first_below, bits), years + (bits >> 63)
        rest[path], left[path], over[path], year[path] = remaining, least, first_below, years
        signs &= int(bits)
    return signs >= 0


@inlined
def _find_months(share: Floats, fraction: Floats, left: Keys, over: Ints, year: Ints, month: Months) -> None:
    """Start from the month that a constant force would give. Unsigned indexes spare the test for negative ones."""
    for path in range(len(month)):
        unspent = np.uint64(left[path]).view(np.float64)
        fraction[path] = unspent / (unspent - np.int64(over[path]).view(np.float64))
        over[path] = 13 * year[path] + min(np.int64(12 * fraction[path]), 11)
    one = np.uint64(1)
    for path in range(len(month)):
        at, target = np.uint64(over[path]), fraction[path]
        at = at + np.uint64(share[at + one] < target) - np.uint64(share[at] >= target)
        while share[at] >= target:
            at -= one
        while share[at + one] < target:
            at += one
        month[path] = np.int64(at) - year[path]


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
    deaths: Months,
) -> None:
    tiles, width = path_keys.shape
    years = surprise.shape[1] + _YEARS_A_PASS
    factor, filled_years, filled_cohort = np.empty((tiles, years, width)), np.zeros(tiles, np.int64), -1
    hazard, yearly, share = np.empty(12 * years + 1), np.empty(years), np.empty(13 * years)
    rest, left, month = np.empty(width), np.empty(width, np.uint64), np.empty(width, np.int16)
    over, year = np.empty(width, np.int64), np.empty(width, np.int64)
    for life in order:
        if starts[life] == starts[life + 1]:
            deaths[life] = -1
        if cohort[life] != filled_cohort:
            filled_cohort, filled_years[:] = cohort[life], 0
        group, sex, age = filled_cohort // (2 * AGES), filled_cohort // AGES % 2, filled_cohort % AGES
        earlier_weight, report_key = 0.0, report_keys[life]
        for curve in range(starts[life], starts[life + 1]):
            fill_hazard(force[curve], piece_years[curve], elapsed_years[curve], last[curve], year_factor[life], hazard)
            _split_by_year(hazard, last[curve], yearly, share)
            for tile in range(tiles):
                _draw(death_keys[life], path_keys, tile, rest, left, over, year)
                for first in range(0, last[curve] // 12 + 1, _YEARS_A_PASS):
                    if first >= filled_years[tile]:
                        _fill_factors(loading[sex], age, surprise, scale[group], tile, first, factor)
                        filled_years[tile] += _YEARS_A_PASS
                    if not _spend(yearly, factor, tile, first, rest, left, over, year):
                        break
                _find_months(share, rest, left, over, year, month)
                if curve == starts[life]:
                    for path in range(width):
                        deaths[life, tile, path] = month[path]
                else:
                    # A blend is a mixture: a second draw picks the report that each path follows.
                    for path in range(width):
                        if uniform(report_key, path_keys[tile, path]) >= earlier_weight:
                            deaths[life, tile, path] = month[path]
            earlier_weight += weight[curve]
