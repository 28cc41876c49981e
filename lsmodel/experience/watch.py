"""The deaths that a fund saw, and those that its LE reports led it to expect, in short segments of time."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Columns, Floats, Ints, Texts
from lsmodel.dates import DAYS_A_YEAR
from lsmodel.experience.spells import TOGETHER_DAYS, Spells, day_numbers, spells
from lsmodel.mortality import Curves
from lsmodel.mortality.adjustment import try_curves
from lsmodel.mortality.force_error import DURATIONS
from lsmodel.valuation import Assumptions, Pool, Reports
from lsmodel.valuation.reports import place_reports
from lsmodel.valuation.rules import order_ranks, report_weights


@dataclass(frozen=True)
class Window:
    """The days, both included, between which every death is known. Segments are also cut at each of `cuts`."""

    first: date
    last: date
    cuts: tuple[date, ...] = ()


@dataclass(frozen=True, eq=False)
class Segments(Columns):
    """A `life` of the pool on one `report`, from day `start` to day `end` (from 1970), within one `duration`.

    duration: whole years since the report.
    weight: the report's share of the life, where several stand.
    expected: the quoted force of mortality over the segment, which is the mean of a Poisson count.
    died: whether the life died at its end.
    """

    life: Ints
    report: Ints
    underwriter: Texts
    multiplier: Floats
    weight: Floats
    start: Floats
    end: Floats
    duration: Ints
    expected: Floats
    died: Bools


def watch(pool: Pool, assumptions: Assumptions, window: Window) -> Segments:
    """Follow every life of a pool, dead and sold ones too, on the quoted basis.

    A life is watched from the later of its report and its purchase, since no one who died before is on the tape. A
    report with no date, or one that gives no curve, is passed over.
    """
    reports, curves, multiplier = _quoted(pool, assumptions, window.last)
    first, last, *cuts = np.array([window.first, window.last, *window.cuts], "datetime64[D]").astype(float)
    rules = assumptions.mortality.underwriters
    reports = replace(reports, weight=report_weights(reports, rules))
    together = 0 if assumptions.mortality.blend == "latest" else TOGETHER_DAYS
    whole = spells(pool, reports, first, last, together_days=together, rank=order_ranks(reports, rules))
    written = reports.le_date.astype(float)
    years = (whole.start - written[whole.report]) // DAYS_A_YEAR, (whole.end - written[whole.report]) // DAYS_A_YEAR
    parts, duration = _split(whole, *years)
    opens = written[parts.report] + duration * DAYS_A_YEAR
    parts = replace(parts, start=np.maximum(parts.start, opens), end=np.minimum(parts.end, opens + DAYS_A_YEAR))
    if cuts:
        edges = np.array([-np.inf, *sorted(cuts), np.inf])
        parts, between = _split(parts, *(np.searchsorted(edges, x, side="right") - 1 for x in (parts.start, parts.end)))
        parts = replace(
            parts, start=np.maximum(parts.start, edges[between]), end=np.minimum(parts.end, edges[between + 1])
        )
    since, until = ((day - written[parts.report]) / DAYS_A_YEAR for day in (parts.start, parts.end))
    death = day_numbers(pool.lives.death_date, np.inf)[parts.life]
    # Of the parts that touch the day of a death, the last has it.
    is_final = np.append((parts.start[1:] != parts.end[:-1]) | (np.diff(parts.report) != 0), True)[: len(parts)]
    hazard = _Hazards(curves)
    return Segments(
        life=parts.life,
        report=parts.report,
        underwriter=reports.underwriter[parts.report],
        multiplier=multiplier[parts.report],
        weight=parts.weight,
        start=parts.start,
        end=parts.end,
        duration=np.minimum((since + until) / 2, DURATIONS - 1).astype(np.int64),
        expected=hazard.at(parts.report, until) - hazard.at(parts.report, since),
        died=(death == parts.end) & (death <= parts.last) & is_final,
    )


def _quoted(pool: Pool, assumptions: Assumptions, until: date) -> tuple[Reports, Curves, Floats]:
    """The reports up to a date that give a curve, with their curves and multipliers."""
    basis, reports = assumptions.mortality, pool.reports.take(pool.reports.le_date <= np.datetime64(until))
    lives = pool.lives.take(reports.life)
    tabled = np.ones(len(reports), bool)
    tabled[list(basis.tables.missing(lives.female, lives.smoker))] = False
    reports = reports.take(tabled)
    opinions = place_reports(pool, reports, assumptions)
    covered = basis.tables.years(opinions.female, opinions.smoker, opinions.start_age) > 0
    curves, multiplier = try_curves(opinions.take(covered), basis)
    solved = ~np.isnan(multiplier)
    return reports.take(covered).take(solved), curves.take(solved), multiplier[solved]


def _split(whole: Spells, first: Floats | Ints, last: Floats | Ints) -> tuple[Spells, Ints]:
    """A copy of each spell for each whole number from its `first` to its `last`, and that number."""
    count = (last - first).astype(np.int64) + 1
    row = np.repeat(np.arange(len(whole)), count)
    return whole.take(row), np.arange(len(row)) + (first.astype(np.int64) - np.cumsum(count) + count)[row]


class _Hazards:
    """Each curve's cumulative hazard at any time from its report."""

    def __init__(self, curves: Curves) -> None:
        self.curves, self.to_end = curves, np.cumsum(curves.force, axis=1)

    def at(self, curve: Ints, years: Floats) -> Floats:
        curves = self.curves
        pieces = np.minimum(years, curves.end_years[curve]) / curves.piece_years[curve]
        piece = np.minimum(pieces, curves.force.shape[1] - 1).astype(np.int64)
        return curves.piece_years[curve] * (
            self.to_end[curve, piece] - curves.force[curve, piece] * (piece + 1 - pieces)
        )
