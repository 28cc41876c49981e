"""Draw each life's month of death on each path.

One exponential draw is inverted through the life's cumulative hazard on that path, a block of paths at a time. Lives
are taken cohort by cohort, since all of one sex and age share the path's factors, which are worked out only as far as
someone survives.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel._jit.lanes import WIDTH, zero_rows
from lsmodel.arrays import Floats, Ints, Keys
from lsmodel.draws import uniform
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import search
from lsmodel.simulation.drivers import Drivers, error_places
from lsmodel.simulation.inversion import PathFactors, month_of_death
from lsmodel.simulation.search import (
    BLOCK,
    UNSURE,
    Months,
    Singles,
    TiledFactors,
    YearsOfDeath,
    draw,
    find_months,
    find_years,
    tabulate,
)
from lsmodel.valuation import LifeCurves
from lsmodel.valuation.survival import CurveArrays, fill_curve_hazard

_BATCH = 16


@dataclass(frozen=True, eq=False)
class GroupShocks:
    """A further factor on the force, (group, path, year), and each life's `group`."""

    factor: Floats
    group: Ints


class _Batches(NamedTuple):
    """Each `curve` and its `life`, in the order of work. Then where each batch `starts`, and its one `cohort`."""

    curve: Ints
    life: Ints
    starts: Ints
    cohort: Ints


class _Keys(NamedTuple):
    """By life, the keys of its `death` and of its choice of `report`. The paths' keys are (block, path)."""

    death: Keys
    report: Keys
    path: Keys


class _Scratch(NamedTuple):
    """By curve of a batch, its `hazard` by month and what `tabulate` makes of it. The rest is for one block."""

    hazard: Floats
    yearly: Singles
    edges: NDArray[np.int32]
    block: YearsOfDeath
    entry: NDArray[np.int32]
    month: Months


def simulate_deaths(lives: LifeCurves, drivers: Drivers, shocks: GroupShocks | None = None) -> Months:
    """The month of death, (life, path); -1 for a life that is already dead."""
    paths, years = drivers.surprise.shape
    indices = drivers.indices()
    given = (*indices, drivers.error, lives.curves.force, lives.year_factor)
    if not all(np.isfinite(x).all() for x in given):
        raise ValueError("the drivers and the forces of mortality must be finite")
    if lives.curves.last_month().max(initial=0) >= 12 * years:
        raise ValueError(f"the drivers cover {years} years, but some lives can outlast them")
    shocks = shocks or GroupShocks(np.ones((1, 1, 1)), np.zeros(len(lives), np.int64))
    if shocks.factor.shape[2] not in (1, years) or not np.isfinite(shocks.factor).all():
        raise ValueError(f"shocks must be finite and cover {years} years, but have the shape {shocks.factor.shape}")
    age, draws = np.clip(lives.age, 0, AGES - 1), drivers.draws
    path_keys = np.pad(draws.path_keys(), (0, -paths % BLOCK)).reshape(-1, BLOCK)
    tiles, room = len(path_keys) * search.TILES_A_BLOCK, years + search.YEARS_A_SPAN
    by_path = (*indices, shocks.factor * drivers.le_factor[:, None], drivers.error)
    loading, surprise, scale, error = (np.ascontiguousarray(x, float) for x in by_path)
    factors = PathFactors(loading, surprise, scale, error, *error_places(lives, drivers))
    tiled = TiledFactors(
        values=zero_rows(tiles, room, dtype=np.float32),
        years=np.zeros(tiles, np.int64),
        surprise=_tiled(surprise, tiles),
        scale=_tiled(scale, tiles),
        error=_tiled(error, tiles),
        roundings=search.roundings(factors, int(age[lives.life].min(initial=AGES - 1))),
    )
    deaths = zero_rows(len(lives), tiles, dtype=np.int16).reshape(len(lives), *path_keys.shape)
    deaths[np.bincount(lives.life, minlength=len(lives)) == 0] = -1
    keys = _Keys(draws.subject_keys("death", lives.key), draws.subject_keys("report", lives.key), path_keys)
    batches = _batches(lives.life, (shocks.group * 2 + lives.female) * AGES + age)
    _simulate(lives.kernel_arguments(), keys, batches, (factors, tiled), _scratch(room), deaths)
    return deaths.reshape(len(lives), path_keys.size)[:, :paths]


def _batches(life: Ints, cohort: Ints) -> _Batches:
    """`life` is by curve, and `cohort` by life."""
    curve = np.argsort(cohort[life], kind="stable")
    in_order = cohort[life[curve]]
    starts = np.flatnonzero((np.arange(len(curve)) - np.searchsorted(in_order, in_order)) % _BATCH == 0)
    return _Batches(curve, life[curve], np.append(starts, len(curve)), in_order[starts])


def _tiled(values: Floats, tiles: int) -> Singles:
    """From (group, path, year) to (group, tile, year, lane), with ones in the lanes that have no path."""
    groups, paths, years = values.shape
    tiled, whole = zero_rows(groups, tiles, years, dtype=np.float32), paths // WIDTH
    tiled[:, whole:] = 1
    with np.errstate(over="ignore"):
        tiled[:, :whole] = values[:, : whole * WIDTH].reshape(groups, whole, WIDTH, years).swapaxes(2, 3)
        if paths % WIDTH:
            tiled[:, whole, :, : paths % WIDTH] = values[:, whole * WIDTH :].swapaxes(1, 2)
    return tiled


def _scratch(years: int) -> _Scratch:
    draws, left, over = zero_rows(3, search.TILES_A_BLOCK, dtype=np.float32)
    return _Scratch(
        hazard=np.empty((_BATCH, 12 * years + 1)),
        yearly=np.empty((_BATCH, years), np.float32),
        edges=np.empty((_BATCH, search.BINS * years), np.int32),
        block=YearsOfDeath(draws, zero_rows(search.TILES_A_BLOCK, dtype=np.int32), left, over),
        entry=np.empty(BLOCK, np.int32),
        month=np.empty(BLOCK, np.int16),
    )


@inlined
def _blend(key: np.uint64, path_keys: Keys, earlier: float, month: Months, deaths: Months) -> None:
    """A blend is a mixture: a second draw picks the report that each path follows."""
    for path in range(BLOCK):
        if uniform(key, path_keys[path]) >= earlier:
            deaths[path] = month[path]


@bare_kernel
def _simulate(
    curves: CurveArrays,
    keys: _Keys,
    batches: _Batches,
    both: tuple[PathFactors, TiledFactors],
    scratch: _Scratch,
    deaths: Months,
) -> None:
    """Curves go a batch at a time over each block of paths, so that the block's factors stay in the cache."""
    (factors, tiled), cohort = both, -1
    for number in range(len(batches.starts) - 1):
        first, count = batches.starts[number], batches.starts[number + 1] - batches.starts[number]
        if batches.cohort[number] != cohort:
            cohort, tiled.years[:] = batches.cohort[number], 0
        for slot in range(count):
            curve = batches.curve[first + slot]
            fill_curve_hazard(curves, curve, batches.life[first + slot], scratch.hazard[slot])
            tabulate(scratch.hazard[slot], curves.last_month[curve], scratch.yearly[slot], scratch.edges[slot])
        for part in range(len(keys.path)):
            for slot in range(count):
                curve, life, path_keys = batches.curve[first + slot], batches.life[first + slot], keys.path[part]
                month = deaths[life, part] if curve == curves.starts[life] else scratch.month
                draw(keys.death[life], path_keys, scratch.block)
                find_years(scratch.yearly[slot], factors, tiled, (cohort, curve, part), scratch.block)
                if find_months(scratch.edges[slot], tiled.roundings, scratch.block, scratch.entry, month):
                    for lane in range(BLOCK):
                        if month[lane] == UNSURE:
                            place = cohort, curve, min(part * BLOCK + lane, factors.surprise.shape[1] - 1)
                            own_keys = keys.death[life], path_keys[lane]
                            month[lane] = month_of_death(scratch.hazard[slot], factors, place, own_keys)
                if curve > curves.starts[life]:
                    earlier = 0.0
                    for other in range(curves.starts[life], curve):
                        earlier += curves.weight[other]
                    _blend(keys.report[life], path_keys, earlier, month, deaths[life, part])
