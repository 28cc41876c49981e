"""Survival curves whose force of mortality is constant piece by piece."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel._jit.compiled import bare_kernel, inlined, kernel
from lsmodel.arrays import Columns, Floats, Ints
from lsmodel.mortality.basis import MEAN, MEDIAN

_ROUNDING_MONTHS = 1e-9
_NEGLIGIBLE_SURVIVAL = 1e-18
_NEVER = 1_000_000


@dataclass(frozen=True, eq=False)
class Curves(Columns):
    """One curve a row. Times are in years from the curve's own start, the date of its report.

    force: (curve, piece), a year.
    piece_years: the length of each piece.
    end_years: when all who are still alive die.
    elapsed_years: the valuation date.
    """

    force: Floats
    piece_years: Floats
    end_years: Floats
    elapsed_years: Floats

    def last_month(self) -> Ints:
        """The latest month of death on each curve."""
        return last_month(self.end_years - self.elapsed_years)

    def life_expectancy(self, le_basis: Ints | int = MEAN) -> Floats:
        """Years from each curve's start."""
        return _life_expectancies(self.force, self.piece_years, self.end_years, np.full(len(self), le_basis))


def last_month(remaining_years: Floats) -> Ints:
    """The month in which a table with so many years left ends."""
    return np.ceil(12 * remaining_years - _ROUNDING_MONTHS).astype(np.int64) - 1


@kernel
def life_expectancy(force: Floats, piece_years: float, end_years: float, le_basis: int) -> float:
    """One curve's mean or median in years, or the time at which its yearly death rates add up to a half."""
    if le_basis == MEAN:
        return _area(force, piece_years, end_years)
    if le_basis == MEDIAN:
        return _median(force, piece_years, end_years)
    return _half_of_rates(force, piece_years, end_years)


@inlined
def _area(force: Floats, piece_years: float, end_years: float) -> float:
    area, survival = 0.0, 1.0
    for piece in range(len(force)):
        span = min(piece_years, end_years - piece * piece_years)
        if span <= 0 or survival < _NEGLIGIBLE_SURVIVAL:
            break
        dying = -math.expm1(-force[piece] * span)
        area += survival * (dying / force[piece] if dying > 0 else span)
        survival *= 1 - dying
    return area


@inlined
def _median(force: Floats, piece_years: float, end_years: float) -> float:
    left = math.log(2)
    for piece in range(len(force)):
        if force[piece] * piece_years >= left:
            return min(piece * piece_years + left / force[piece], end_years)
        left -= force[piece] * piece_years
    return end_years


@inlined
def _half_of_rates(force: Floats, piece_years: float, end_years: float) -> float:
    left, piece = 0.5, 0
    for year in range(math.ceil(end_years)):
        hazard = 0.0
        while piece < len(force):
            start, end = piece * piece_years, (piece + 1) * piece_years
            hazard += force[piece] * (min(end, year + 1) - max(start, year))
            if end > year + 1:
                break
            piece += 1
        rate = -math.expm1(-hazard)
        if rate >= left:
            return min(year + left / rate, end_years)
        left -= rate
    return end_years


@kernel
def _life_expectancies(force: Floats, piece_years: Floats, end_years: Floats, le_basis: Ints) -> Floats:
    years = np.empty(len(force))
    for curve in range(len(force)):
        years[curve] = life_expectancy(force[curve], piece_years[curve], end_years[curve], le_basis[curve])
    return years


@bare_kernel
def fill_hazard(
    force: Floats, piece_years: float, elapsed_years: float, last_month: int, year_factor: Floats, hazard: Floats
) -> None:
    """Write one curve's cumulative hazard from the valuation date to the start of each month into `hazard`.

    Starting the sum at the valuation date is what conditions the curve on survival to it. The hazard is infinite
    after `last_month`. `year_factor` scales the force in each year from the valuation date, for as many as it has.
    """
    piece, year, factor, factor_end = min(int(elapsed_years / piece_years), len(force) - 1), 0, 1.0, 0.0
    start, total, month, months = 0.0, 0.0, 0, min(last_month, len(hazard) - 1)
    while month <= months:
        if start >= factor_end:
            factor, year = _next_factor(year_factor, year)
            factor_end = 12.0 * year
        piece_end = 12 * ((piece + 1) * piece_years - elapsed_years) if piece + 1 < len(force) else np.inf
        end, monthly = max(min(piece_end, factor_end, months), start), factor * force[piece] * (1 / 12)
        for at in range(month, int(end) + 1):
            hazard[np.uint64(at)] = total + monthly * (at - start)
        start, total, month, piece = end, total + monthly * (end - start), int(end) + 1, piece + (end >= piece_end)
    hazard[months + 1 :] = np.inf


@inlined
def _next_factor(year_factor: Floats, year: int) -> tuple[float, int]:
    """A year's factor, and the year in which it next changes, so that factors of 1 give the same bits as none."""
    factor = year_factor[year] if year < len(year_factor) else 1.0
    while year < len(year_factor) and year_factor[year] == factor:
        year += 1
    return factor, _NEVER if year >= len(year_factor) and factor == 1 else year
