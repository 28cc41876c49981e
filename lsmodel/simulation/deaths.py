"""Draw each life's month of death on each path.

One exponential draw is inverted through the life's cumulative hazard on that path: first to the year, on a tile of
`WIDTH` paths at once, then to the month within it. Lives are taken cohort by cohort, since all of one sex and age share
the path's factors, which are worked out only as far as someone survives.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats, Ints, Keys
from lsmodel.compiled import bare_kernel, exp, inlined, log
from lsmodel.draws import uniform
from lsmodel.lanes import WIDTH, all_negative, filled, load, maximum, minimum, store, widened, zero_rows
from lsmodel.mortality.tables import AGES
from lsmodel.simulation.drivers import Drivers, error_places
from lsmodel.valuation import LifeCurves
from lsmodel.valuation.survival import CurveArrays, fill_curve_hazard

Months = NDArray[np.int16]

_TILES_A_BLOCK = 8
_BLOCK = _TILES_A_BLOCK * WIDTH
_BATCH = 32
# Factors are worked out a span at a time, which must be a whole number of the search's steps.
_YEARS_A_SPAN, _YEARS_A_STEP = 6, 3
# The hazard of the year in which a table ends. No factor can shrink it to where a life survives it.
_CERTAIN, _LEAST_FACTOR, _LEAST_ERROR = 1e150, 1e-100, 1e-40


@dataclass(frozen=True, eq=False)
class GroupShocks:
    """A further factor on the force, (group, path, year), and each life's `group`."""

    factor: Floats
    group: Ints


class _Factors(NamedTuple):
    """A cohort's factors on the force, (tile, year, lane), how many `years` each tile has, and what they come from."""

    values: Floats
    years: Ints
    loading: Floats
    surprise: Floats
    scale: Floats


class _Errors(NamedTuple):
    """The error in the LEs, (row, tile, year since the report, lane), and each curve's `row` and `first_year` in it."""

    values: Floats
    row: Ints
    first_year: Ints


class _Batches(NamedTuple):
    """Each `curve` and its `life`, in the order of work. Then where each batch `starts`, and its one `cohort`."""

    curve: Ints
    life: Ints
    starts: Ints
    cohort: Ints


class _Split(NamedTuple):
    """One curve's cumulative `hazard` by month, and what `_split_by_year` makes of each curve of a batch."""

    hazard: Floats
    yearly: Floats
    share: Floats
    uneven_year: Ints


class _Block(NamedTuple):
    """By (tile, lane): the `year` of death, what is `left` of the draw on entering it, and `over` on leaving it.

    `guess` indexes the curve's shares, and `month` holds the deaths on a curve that is not a life's first.
    `remains` is what one tile has left at the start of each year, (year, lane).
    """

    year: Ints
    left: Floats
    over: Floats
    guess: Ints
    month: Months
    remains: Floats


def simulate_deaths(lives: LifeCurves, drivers: Drivers, shocks: GroupShocks | None = None) -> Months:
    """The month of death, (life, path); -1 for a life that is already dead."""
    paths, years = drivers.surprise.shape
    if not all(
        np.isfinite(x).all()
        for x in (drivers.surprise, drivers.loading, drivers.error, lives.curves.force, lives.year_factor)
    ):
        raise ValueError("the drivers and the forces of mortality must be finite")
    if lives.curves.last_month().max(initial=0) >= 12 * years:
        raise ValueError(f"the drivers cover {years} years, but some lives can outlast them")
    shocks = shocks or GroupShocks(np.ones((1, 1, 1)), np.zeros(len(lives), np.int64))
    if shocks.factor.shape[2] not in (1, years) or not np.isfinite(shocks.factor).all():
        raise ValueError(f"shocks must be finite and cover {years} years, but have the shape {shocks.factor.shape}")
    cohort = (shocks.group * 2 + lives.female) * AGES + np.clip(lives.age, 0, AGES - 1)
    draws = drivers.draws
    path_keys = np.pad(draws.path_keys(), (0, -paths % _BLOCK)).reshape(-1, _BLOCK)
    tiles, room = len(path_keys) * _TILES_A_BLOCK, years + _YEARS_A_SPAN
    surprise, scale = _tiled(drivers.surprise[None])[0], _tiled(shocks.factor * drivers.le_factor[:, None])
    if drivers.error.size and drivers.error.min() < _LEAST_ERROR:
        drivers = replace(drivers, error=np.maximum(drivers.error, _LEAST_ERROR))
    errors = _tiled(drivers.error) if drivers.error.size else zero_rows(1, 1, 1)
    deaths = zero_rows(len(lives), tiles, dtype=np.int16).reshape(len(lives), *path_keys.shape)
    (year, guess), (left, over) = zero_rows(2, _TILES_A_BLOCK, dtype=np.int64), zero_rows(2, _TILES_A_BLOCK)
    by_curve = np.empty((_BATCH, room)), np.empty((_BATCH, 13 * room))
    deaths[np.bincount(lives.life, minlength=len(lives)) == 0] = -1
    _simulate(
        lives.kernel_arguments(),
        (draws.subject_keys("death", lives.key), draws.subject_keys("report", lives.key), path_keys),
        _batches(lives.life, cohort),
        _Factors(zero_rows(tiles, room), np.zeros(tiles, np.int64), drivers.loading, surprise, scale),
        _Errors(errors, *error_places(lives, drivers)),
        _Split(np.empty(12 * room + 1), *by_curve, np.empty(_BATCH, np.int64)),
        _Block(year, left, over, guess, np.empty(_BLOCK, np.int16), zero_rows(room + 1)),
        deaths,
    )
    return deaths.reshape(len(lives), path_keys.size)[:, :paths]


def _batches(life: Ints, cohort: Ints) -> _Batches:
    """`life` is by curve, and `cohort` by life."""
    curve = np.argsort(cohort[life], kind="stable")
    in_order = cohort[life[curve]]
    starts = np.flatnonzero((np.arange(len(curve)) - np.searchsorted(in_order, in_order)) % _BATCH == 0)
    return _Batches(curve, life[curve], np.append(starts, len(curve)), in_order[starts])


def _tiled(values: Floats) -> Floats:
    """From (group, path, year) to (group, tile, year, lane), padded to whole blocks with the last path."""
    groups, paths, years = values.shape
    padded = np.pad(values, ((0, 0), (0, -paths % _BLOCK), (0, 0)), mode="edge") if paths % _BLOCK else values
    return np.ascontiguousarray(padded.reshape(groups, -1, WIDTH, years).transpose(0, 1, 3, 2))


@bare_kernel
def _split_by_year(hazard: Floats, last_month: int, yearly: Floats, share: Floats) -> int:
    """Write each year's hazard, and the share of it that has passed at the start of each of its months.

    A year has 13 shares, of which the first and last are sentinels that keep a search inside it. Return the first
    year in which a share is most of a month away from that of a constant force.
    """
    yearly[:], uneven_year = 0.0, last_month // 12
    for year in range(last_month // 12, -1, -1):
        start, by_month, shares = hazard[12 * year], hazard[12 * year :], share[13 * year :]
        yearly[year] = min(by_month[12] - start, _CERTAIN)
        scale, uneven = 1 / yearly[year], False
        for month in range(1, 12):
            shares[month] = (by_month[month] - start) * scale
            uneven |= abs(shares[month] - month / 12) > 0.9 / 12
        shares[0], shares[12], uneven_year = -1.0, np.inf, year if uneven else uneven_year
    return uneven_year


@bare_kernel
def _extend_factors(factors: _Factors, cohort: int, tile: int) -> None:
    """Add a span of years to a tile. `scale` has one year if it is the same in all."""
    values, filled_years, loading, surprise, scale = factors
    group, sex, age = cohort // (2 * AGES), cohort // AGES % 2, cohort % AGES
    first = filled_years[tile]
    for year in range(first, first + _YEARS_A_SPAN):
        b = loading[sex, min(age + year, AGES - 1)]
        store(values, (tile, year), b * load(surprise, (tile, min(year, surprise.shape[1] - 1))))
    span = values[tile, first : first + _YEARS_A_SPAN].flat
    for at in range(_YEARS_A_SPAN * WIDTH):
        span[at] = exp(span[at])
    for year in range(first, first + _YEARS_A_SPAN):
        scaled = load(values, (tile, year)) * load(scale, (group, tile, min(year, scale.shape[2] - 1)))
        store(values, (tile, year), minimum(maximum(scaled, _LEAST_FACTOR), 1 / _LEAST_FACTOR))
    filled_years[tile] += _YEARS_A_SPAN


@bare_kernel
def _draw(key: np.uint64, path_keys: Keys, block: _Block) -> None:
    draws = block.left.flat
    for path in range(_BLOCK):
        draws[path] = uniform(key, path_keys[path])
    for path in range(_BLOCK):
        draws[path] = -log(draws[path])


@inlined
def _find_years(yearly: Floats, factors: _Factors, errors: _Errors, place: tuple[int, int, int], block: _Block) -> None:
    """Take each year's hazard from the draws until all are below zero, and count the years that they lasted.

    `place` is the cohort, the curve and the tile.
    """
    cohort, curve, tile = place
    error_row, since, latest = errors.row[curve], errors.first_year[curve], errors.values.shape[2] - 1
    row, remains, years = tile % _TILES_A_BLOCK, block.remains, 0
    left = load(block.left, (row,))
    store(remains, (0,), left)
    while years < factors.surprise.shape[1] and not all_negative(left):
        if years == factors.years[np.uint64(tile)]:
            _extend_factors(factors, cohort, tile)
        for _ in range(_YEARS_A_STEP):
            factor = load(factors.values, (tile, years))
            if error_row >= 0:
                factor = factor * load(errors.values, (error_row, tile, min(since + years, latest)))
            left = left - yearly[np.uint64(years)] * factor
            years += 1
            store(remains, (years,), left)
    lasted = filled(0)
    for year in range(1, years):
        lasted = lasted - widened(load(remains, (year,)) >= 0.0, np.int64)
    store(block.year, (row,), lasted)
    for lane in range(WIDTH):
        at = np.uint64(block.year[row, lane] * WIDTH + lane)
        block.left[row, lane], block.over[row, lane] = remains.flat[at], remains.flat[at + np.uint64(WIDTH)]


@bare_kernel
def _find_months(share: Floats, uneven_year: int, block: _Block, month: Months) -> None:
    """Start from the month that a constant force would give: before `uneven_year` it is at most one out."""
    year, fraction, over, guess = block.year.flat, block.left.flat, block.over.flat, block.guess.flat
    latest, one = 0, np.uint64(1)
    for path in range(_BLOCK):
        fraction[path] /= fraction[path] - over[path]
        guess[path], latest = 13 * year[path] + min(int(12 * fraction[path]), 11), max(latest, int(year[path]))
    for path in range(_BLOCK):
        # Unsigned indexes spare the test for negative ones.
        at, target = np.uint64(guess[path]), fraction[path]
        guess[path] = at + np.uint64(share[at + one] < target) - np.uint64(share[at] >= target)
    for path in range(_BLOCK if latest >= uneven_year else 0):
        while share[np.uint64(guess[path])] >= fraction[path]:
            guess[path] -= 1
        while share[np.uint64(guess[path]) + one] < fraction[path]:
            guess[path] += 1
    for path in range(_BLOCK):
        month[path] = guess[path] - year[path]


@bare_kernel
def _blend(key: np.uint64, path_keys: Keys, earlier_weights: Floats, month: Months, deaths: Months) -> None:
    """A blend is a mixture: a second draw picks the report that each path follows."""
    earlier = earlier_weights.sum()
    for path in range(_BLOCK):
        if uniform(key, path_keys[path]) >= earlier:
            deaths[path] = month[path]


@bare_kernel
def _simulate(
    curves: CurveArrays,
    keys: tuple[Keys, Keys, Keys],
    batches: _Batches,
    factors: _Factors,
    errors: _Errors,
    split: _Split,
    block: _Block,
    deaths: Months,
) -> None:
    """Curves go a batch at a time over each block of paths, so that the block's factors stay in the cache."""
    starts, weight, last = curves.starts, curves.weight, curves.last_month
    (death_keys, report_keys, path_keys), (hazard, yearly, share, uneven_year), filled_cohort = keys, split, -1
    for number in range(len(batches.starts) - 1):
        batch = slice(batches.starts[number], batches.starts[number + 1])
        rows, lives = batches.curve[batch], batches.life[batch]
        if batches.cohort[number] != filled_cohort:
            filled_cohort, factors.years[:] = batches.cohort[number], 0
        for slot, at in enumerate(rows):
            fill_curve_hazard(curves, at, lives[slot], hazard)
            uneven_year[slot] = _split_by_year(hazard, last[at], yearly[slot], share[slot])
        for part in range(len(path_keys)):
            for slot, at in enumerate(rows):
                life = lives[slot]
                _draw(death_keys[life], path_keys[part], block)
                for tile in range(part * _TILES_A_BLOCK, (part + 1) * _TILES_A_BLOCK):
                    _find_years(yearly[slot], factors, errors, (filled_cohort, at, tile), block)
                month = deaths[life, part] if at == starts[life] else block.month
                _find_months(share[slot], uneven_year[slot], block, month)
                if at > starts[life]:
                    _blend(report_keys[life], path_keys[part], weight[starts[life] : at], month, deaths[life, part])
