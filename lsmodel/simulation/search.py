"""Search for the month of death in 32 bits, which has twice the lanes, and say where that may be wrong.

A month stands only if the draw is further from both of its edges than rounding can have moved it. The others, about
one in a thousand, are left to `inversion`. So the months are those of 64 bits on every processor.

The bound, with `u = 2 ** -24`, a draw `E` of at most 9, and `h` the hazard of the year of death:

    the draw               u from rounding the uniform, 4 u E from its 31 bits, and 8 u E from the logarithm
    a year's hazard        (3 |x| + 16) u of itself, where x is the exponent of its factor: 3 u x from the exponent, 8 u
                           from `exp`, and u from each of 8 further roundings
    what is left           u E at each year's subtraction
    the share of the year  3 u from its division, and 17 u from the month that is kept in an edge's last bits

The years' hazards add up to at most `E + h`. So what is left, less the hazard to an edge, is out by at most
`u + (3 |x| + 48 + years) u (E + h)`. The search allows a quarter more, which also covers the 64 bits' own rounding.
With `n` indices, `|x|` is the sum of their terms' sizes, and each further addition makes `3 |x|` greater by `|x|`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel._jit.lanes import WIDTH, all_negative, filled, load, minimum, multiply_add, store, viewed, widened
from lsmodel.arrays import Floats, Ints, Keys
from lsmodel.draws import top_bits
from lsmodel.mortality.tables import AGES
from lsmodel.simulation.inversion import PathFactors, place_of, year_hazard

Singles = NDArray[np.float32]
Months = NDArray[np.int16]

TILES_A_BLOCK = 8
BLOCK = TILES_A_BLOCK * WIDTH
BINS = 32
UNSURE = -2
# Factors are worked out a span at a time, which must be a whole number of the search's steps.
YEARS_A_SPAN, _YEARS_A_STEP = 6, 3

_ROUNDING = 1.25 * 2.0**-24
_GREATEST_DRAW, _GREATEST_EXPONENT, _WIDEST_SCALE, _GREATEST_HAZARD = 9.0, 20.0, 1e4, 1e18
_OVERLAP = 2.0**-9
_NOT_A_NUMBER = 0x7FC00000
_EVEN_EDGES = (np.arange(BINS) + 0.5) * 12 // BINS + ((np.arange(BINS) + 0.5) * 12 / BINS % 1 >= 0.5)
_EVEN_YEAR = (np.float32(_EVEN_EDGES / 12).view(np.int32) & ~15) | _EVEN_EDGES.astype(np.int32)
_EXP_SERIES = tuple(np.float32(1 / math.factorial(power)) for power in range(6, -1, -1))
_ATANH_SERIES = tuple(np.float32(2 / power) for power in range(9, 0, -2))


class TiledFactors(NamedTuple):
    """`PathFactors` in 32 bits, with tiles of paths in place of paths, and the lane last.

    values: (tile, year, lane), a cohort's factors, of which each tile has so many `years` worked out.
    roundings: the bound above, but for its years.
    """

    values: Singles
    years: Ints
    surprise: Singles
    scale: Singles
    error: Singles
    roundings: float


class YearsOfDeath(NamedTuple):
    """By (tile, lane): the `draw`, the `year` of death, what is `left` on entering it, and `over` on leaving it."""

    draw: Singles
    year: NDArray[np.int32]
    left: Singles
    over: Singles


def roundings(factors: PathFactors, youngest: int) -> float:
    """`3 |x| + 48`; or infinity, which trusts no month, if a factor is so extreme that 32 bits could overflow."""
    loading, surprise = np.abs(factors.loading[..., youngest:]), np.abs(factors.surprise)
    exponent = loading.max(axis=(1, 2)) @ surprise.max(axis=(1, 2), initial=0)
    scales = [x for scale in (factors.scale, factors.error) for x in (scale.min(initial=1), scale.max(initial=1))]
    is_tame = exponent <= _GREATEST_EXPONENT and 1 / _WIDEST_SCALE <= min(scales) <= max(scales) <= _WIDEST_SCALE
    return float((2 + len(loading)) * exponent + 48) if is_tame else math.inf


@inlined
def exp32(x: np.float32) -> np.float32:
    """For `x` from -80 to 80."""
    rounded = multiply_add(x, np.float32(1 / math.log(2)), np.float32(1.5 * 2**23 + 127))
    twos = rounded - np.float32(1.5 * 2**23 + 127)
    rest = multiply_add(twos, np.float32(0.693359375 - math.log(2)), multiply_add(twos, np.float32(-0.693359375), x))
    total = _EXP_SERIES[0]
    for term in _EXP_SERIES[1:]:
        total = multiply_add(total, rest, term)
    return total * np.int32(np.float32(rounded).view(np.int32) << 23).view(np.float32)


@inlined
def minus_log32(x: np.float32) -> np.float32:
    """For a normal number above 0."""
    bits = np.float32(x).view(np.int32)
    twos = np.int32(np.int32(bits - 0x3F3504F3) >> 23)
    mantissa = np.int32(bits - np.int32(twos << 23)).view(np.float32)
    ratio = (np.float32(1) - mantissa) / (np.float32(1) + mantissa)
    square, total = ratio * ratio, _ATANH_SERIES[0]
    for term in _ATANH_SERIES[1:]:
        total = multiply_add(total, square, term)
    return ratio * total - np.float32(twos) * np.float32(math.log(2))


@bare_kernel
def tabulate(hazard: Floats, last_month: int, yearly: Singles, edges: NDArray[np.int32]) -> None:
    """Write each year's hazard, and for each of its `BINS` equal shares, the one edge of a month that is near.

    An entry is the share of the year's hazard at that edge, with the edge's number, 0 to 12, in its last four bits. It
    is not a number where two edges are near, or in the table's last year.
    """
    yearly[:], edges[BINS * (last_month // 12) :] = 0.0, _NOT_A_NUMBER
    for year in range(last_month // 12 + 1):
        whole, by_month, row = year_hazard(hazard, year), hazard[12 * year :], edges[BINS * year :]
        yearly[year] = min(whole, _GREATEST_HAZARD)
        if year == last_month // 12:
            break
        scale, is_even = 1 / whole, True
        for month in range(1, 12):
            is_even &= abs((by_month[month] - by_month[0]) * scale - month / 12) < 1e-9
        if is_even:
            for at in range(BINS):
                row[at] = _EVEN_YEAR[at]
            continue
        # Each edge takes the bins that are clear of the next edge, from the first that the edge before it left.
        at, before, share = 0, -1.0, 0.0
        for edge in range(13):
            after = (by_month[edge + 1] - by_month[0]) * scale if edge < 12 else 2.0
            entry = (np.float32(share).view(np.int32) & ~15) | edge
            middle = (share + after) / 2
            while at < BINS and (edge == 12 or (at + 0.5) / BINS <= middle):
                is_clear = before < at / BINS - _OVERLAP and (at + 1) / BINS + _OVERLAP < after
                row[at], at = entry if is_clear else _NOT_A_NUMBER, at + 1
            before, share = share, after


@bare_kernel
def _extend_factors(tiled: TiledFactors, loading: Floats, cohort: int, tile: int) -> None:
    """Add a span of years to a tile."""
    group, sex, age = place_of(cohort)
    values, first = tiled.values, tiled.years[tile]
    for year in range(first, first + YEARS_A_SPAN):
        attained, known = min(age + year, AGES - 1), min(year, tiled.surprise.shape[2] - 1)
        exponent = loading[0, sex, attained] * load(tiled.surprise, (0, tile, known))
        for index in range(1, len(loading)):
            exponent = exponent + loading[index, sex, attained] * load(tiled.surprise, (index, tile, known))
        store(values, (tile, year), exponent)
    span = values[tile, first : first + YEARS_A_SPAN].flat
    for at in range(YEARS_A_SPAN * WIDTH):
        span[at] = exp32(span[at])
    for year in range(first, first + YEARS_A_SPAN):
        scale = load(tiled.scale, (group, tile, min(year, tiled.scale.shape[2] - 1)))
        store(values, (tile, year), load(values, (tile, year)) * scale)
    tiled.years[tile] += YEARS_A_SPAN


@bare_kernel
def draw(key: np.uint64, path_keys: Keys, block: YearsOfDeath) -> None:
    draws, bits = block.draw.flat, block.year.flat
    for path in range(BLOCK):
        bits[path] = top_bits(key, path_keys[path])
    for path in range(BLOCK):
        draws[path] = max(
            minus_log32((np.float32(bits[path]) + np.float32(0.5)) * np.float32(2.0**-31)), np.float32(1e-30)
        )


@bare_kernel
def find_years(
    yearly: Singles, factors: PathFactors, tiled: TiledFactors, place: tuple[int, int, int], block: YearsOfDeath
) -> None:
    """Take each year's hazard from a block's draws until all are below zero. `place` is the cohort, curve and block.

    Read as whole numbers, the least that is left is the last above zero if it has no sign, and else the first below.
    """
    cohort, curve, part = place
    error_row, since, latest = factors.error_row[curve], factors.error_year[curve], tiled.error.shape[2] - 1
    for row in range(TILES_A_BLOCK):
        tile, years, left = part * TILES_A_BLOCK + row, 0, load(block.draw, (row,))
        above, below, lasted = viewed(left, np.uint32), viewed(left, np.int32), filled(np.int32(0))
        while years < tiled.surprise.shape[2] and not all_negative(left):
            if years == tiled.years[np.uint64(tile)]:
                _extend_factors(tiled, factors.loading, cohort, tile)
            for _ in range(_YEARS_A_STEP):
                factor = load(tiled.values, (tile, years))
                if error_row >= 0:
                    factor = factor * load(tiled.error, (error_row, tile, min(since + years, latest)))
                left = multiply_add(-yearly[np.uint64(years)], factor, left)
                above, below = minimum(above, viewed(left, np.uint32)), minimum(below, viewed(left, np.int32))
                lasted = lasted + widened(viewed(left, np.int32) < 0, np.int32)
                years += 1
        store(block.year, (row,), lasted + years)
        store(block.left, (row,), viewed(above, np.float32))
        store(block.over, (row,), viewed(below, np.float32))


@bare_kernel
def find_months(
    edges: NDArray[np.int32], allowance: float, block: YearsOfDeath, entry: NDArray[np.int32], month: Months
) -> bool:
    """Write each month of death, or `UNSURE`, and say whether any is that. `entry` is scratch space."""
    year, draws, fraction, whole = block.year.flat, block.draw.flat, block.left.flat, block.over.flat
    for path in range(BLOCK):
        whole[path] = fraction[path] - whole[path]
        fraction[path] /= whole[path]
        share = fraction[path] * np.float32(BINS)
        entry[path] = BINS * year[path] + np.int32(
            share if np.float32(0) <= share < np.float32(BINS) else np.float32(0)
        )
    for path in range(BLOCK):
        entry[path] = edges[np.uint32(entry[path])]
    base, rounding, unsure = np.float32(allowance), np.float32(_ROUNDING), np.int32(0)
    for path in range(BLOCK):
        edge = np.int32(entry[path]).view(np.float32)
        doubt = rounding + rounding * (base + np.float32(year[path])) * (draws[path] + whole[path])
        is_sure = (
            (min(abs(fraction[path] - edge), np.float32(_OVERLAP)) * whole[path] > doubt)
            & (edge == edge)
            & (fraction[path] < np.float32(1))
            & (draws[path] < np.float32(_GREATEST_DRAW))
        )
        found = np.int32(12 * year[path] + (entry[path] & 15) - (fraction[path] <= edge))
        month[path] = found if is_sure else np.int32(UNSURE)
        unsure = np.int32(unsure | np.int32(not is_sure))
    return bool(unsure)
