"""Read a long schedule, whose row may be one payment, a period's premium, or a rate that runs until a later date."""

import re
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints
from lsmodel.dates import DAYS_A_YEAR, month_of
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.meanings import unit_of
from storage.tapes.headers.parts import parts_of
from storage.tapes.records.entries import Entries, read_times
from storage.tapes.records.sheet import Sheet

_OPEN_MONTHS = 12 * 60
_DAY = np.timedelta64(1, "D")


def mode_months(sheet: Sheet) -> Ints:
    """By row, the months between payments that its mode gives, or 0."""
    if "premium_mode" not in sheet.cells:
        return np.zeros(len(sheet), np.int64)
    modes = sheet.choices("premium_mode")
    return np.select([modes == name for name in kinds.MODE.words], [_months(name) for name in kinds.MODE.words], 0)


def stated_months(sheet: Sheet, name: str) -> int:
    """The months that an amount is for by its column's header, or 0."""
    heading = sheet.headings[name]
    return _months(kinds.period_in(heading.unit) or kinds.period_in(unit_of(heading.field, heading.header)))


def usual_months(sheet: Sheet) -> int:
    """The months of `tape.premium_period`, or 0."""
    return _months((sheet.settings.premium_period or "").replace("-", ""))


def read_long(sheet: Sheet, policy: Ints) -> Entries:
    _label_periods(sheet)
    sheet.require("date", "amount")
    time, amount = read_times(sheet, policy), sheet.numbers("amount")
    entries, stated = Entries.of(np.arange(len(sheet)), policy, amount, time), stated_months(sheet, "amount")
    if not (stated or {"premium_mode", "end_date"} & set(sheet.cells)):
        return entries
    mode, end = mode_months(sheet), sheet.dates("end_date")
    period, spans, bounded = np.where(stated, stated, mode), time.months > 0, "end_date" in sheet.cells
    if bounded:
        period = np.where(period > 0, period, usual_months(sheet))
        sheet.refuse(end < time.start, "end_date", "it is before the row's first date")
        vague = (period == 0) & ~spans & (end - time.start > 31 * _DAY)
        message = "the premium runs for months, and names no period; set tape.premium_period"
        sheet.refuse(np.flatnonzero(vague)[:1], "amount", message)
    # A year's premium for a stretch of time is paid in twelfths, unless a mode says otherwise.
    step = np.where(mode > 0, mode, np.where(spans | (bounded & (period == 12)), 1, np.maximum(period, 1)))
    step = np.where(spans, np.minimum(step, time.months), step)
    runs = ~spans & (period > 0) & (policy >= 0) & ~np.isnat(time.start)
    count = np.where(spans, time.months // step, 1)
    count[runs] = _count(sheet, np.flatnonzero(runs), policy, time.start, end, step)
    if (count[runs] > 1).any():
        sheet.read_as["amount"] += ", paid at its period until " + ("its last date" if bounded else "the next row")
    total = np.where(period > 0, amount * (count * step) / np.maximum(period, 1), amount)
    return replace(entries, amount=total, count=count, step=step)


def _count(sheet: Sheet, rows: Ints, policy: Ints, start: Dates, end: Dates, step: Ints) -> Ints:
    """The number of payments that each of the `rows` stands for."""
    order = np.lexsort((start[rows], policy[rows]))
    rows = rows[order]
    start, end, step = start[rows], end[rows], step[rows]
    last = np.append(np.diff(policy[rows]) != 0, True)[: len(rows)]
    following = np.where(last, np.datetime64("NaT", "D"), np.roll(start, -1))
    steps = (following - start) / _DAY * 12 / DAYS_A_YEAR / step
    if "end_date" in sheet.cells:
        # If a row ends on the day that the next begins, then no row includes its last date.
        stop = np.where(
            np.isnat(end), following - _DAY, end - _DAY if ((end == following) & (end > start)).any() else end
        )
        sheet.refuse(rows[stop >= following], "end_date", "it is after the policy's next row begins")
        count = np.maximum(np.where(np.isnat(stop), _OPEN_MONTHS, month_of(stop, start) + step) // step, 1)
    else:
        count = _until_the_next(sheet, rows, steps, last)
    return count[np.argsort(order)]


def _until_the_next(sheet: Sheet, rows: Ints, steps: Floats, last: Bools) -> Ints:
    """A row runs for the `steps` until the next, and a policy's `last` for as long as the one before.

    A lone gap among payments that are listed one by one is no payment.
    """
    if "premium_mode" not in sheet.cells and 2 * (steps < 0.6).sum() > (~last).sum():
        message = "the rows come more often than the header's period; give the amount of each payment"
        sheet.refuse(rows[steps < 0.6][:1], "amount", message)
    count = np.maximum(np.rint(np.nan_to_num(steps)), 1).astype(np.int64)
    single = (count == 1) & ~last
    lone = (count > 1) & (np.roll(single, -1) | (np.roll(single, 1) & np.roll(last, -1)))
    sheet.warn_once(rows[lone], "date", "nothing is paid from this payment until the next row, whatever its period")
    count[lone] = 1
    return np.where(last, np.where(np.roll(last, 1), 1, np.roll(count, 1)), count)


def _label_periods(sheet: Sheet) -> None:
    """Make a column `date` of labels such as "month 3" or "Mar 2026", from bare numbers and a column of years."""
    if "date" not in sheet.cells:
        sheet.cells["date"] = sheet.cells.pop("year")
        sheet.headings["date"] = replace(sheet.headings.pop("year"), field=sheet.layout.field("date"))
    dates, ideas = sheet.cells["date"], parts_of(sheet.headings["date"].header).ideas
    if "year" in sheet.cells and all(re.fullmatch(r"(?i)q?\d{0,2}|[a-z]+", text) for text in dates.distinct()):
        mark = "Q" if "quarter" in ideas else ""
        pairs = zip(dates.distinct()[dates.codes], sheet.texts("year"), strict=True)
        sheet.cells["date"] = Cells.of([f"{mark if x.isdigit() else ''}{x}/{year}" for x, year in pairs])
    elif counted := ideas & {"month", "quarter", "year"}:
        word = "policy year" if ideas >= {"policy", "year"} else min(counted)
        sheet.cells["date"] = dates.substitute(r"^(\d{1,3})(\.0)?$", rf"{word} \1")


def _months(period: str) -> int:
    return round(12 / kinds.PERIODS[period]) if period else 0
