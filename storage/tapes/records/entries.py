"""A schedule's entries, each a payment or a period's premium, and the payments that they come to."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from lsmodel.arrays import Bools, Columns, Dates, Floats, Ints
from lsmodel.dates import add_months
from lsmodel.errors import Problem
from storage.tapes.cells import limits
from storage.tapes.headers.periods import Period, period_of
from storage.tapes.records.sheet import Sheet

_ROUNDING_DOLLARS = 12
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"\b({'|'.join(_MONTHS)})[a-z]*\b|\b(?:(\d\d?)/(?:3[01]|28)|(?:3[01]|28)[/.](\d\d?))\b"
_YEAR_END = rf"(?i)(?:\bfye\b|(?:year|\bfy)s?[ -](?:(start|begin|runs?\b|from)|end))[^;]{{0,20}}?;? ?(?:{_MONTH})"


@dataclass(frozen=True, eq=False)
class Times(Columns):
    """Each row's `Period`, with its start as a date."""

    start: Dates
    months: Ints
    number: Ints
    of_policy: Bools
    scale: Floats
    times: Floats


@dataclass(frozen=True, eq=False)
class Entries:
    """Each is paid in `count` equal parts, `step` months apart, from the start of its time. `amount` is their sum.

    row: its position on its sheet.
    """

    row: Ints
    policy: Ints
    amount: Floats
    time: Times
    count: Ints
    step: Ints

    @classmethod
    def of(cls, row: Ints, policy: Ints, amount: Floats, time: Times) -> "Entries":
        """A period's premium is paid month by month."""
        return cls(row, policy, amount, time, np.maximum(time.months, 1), np.broadcast_to(np.int16(1), len(row)))


def read_times(sheet: Sheet, policy: Ints) -> Times:
    """Read the column `date`, whose cells may also be quarters or years."""
    cells = sheet.cells["date"]
    texts = cells.distinct().tolist()
    periods = [period_of(text) or Period(text) for text in texts]
    starts = [period.start for period in periods]
    if starts != texts:
        sheet.cells["date"] = replace(cells, texts=pa.array(starts, pa.large_string()))
    start = sheet.dates("date", absurd=lambda days: is_crowded(policy, days))
    sheet.cells["date"] = cells
    by_header = re.search(r"(?i)fiscal|\bfy\b", f"{sheet.headings['date'].header} {sheet.title}")
    if (fiscal := np.array([x.fiscal or bool(by_header and x.months == 12 and x.start) for x in periods], bool)).any():
        start = add_months(start, np.where(fiscal[cells.codes], _last_month(sheet) - 12, 0))
    if any(period.months > 1 for period in periods):
        sheet.read_as["date"] = "period, paid month by month"

    def column(name: str, dtype: type) -> np.ndarray:
        values: np.ndarray = np.array([getattr(period, name) for period in periods], dtype)
        return np.broadcast_to(values[0], len(start)) if len(set(values.tolist())) == 1 else values[cells.codes]

    counts = {name: column(name, np.int16) for name in ("months", "number")}
    factors = {name: column(name, float) for name in ("scale", "times")}
    return Times(start=start, of_policy=column("of_policy", bool), **counts, **factors)


def _last_month(sheet: Sheet) -> int:
    """That of the fiscal year, from 1. A year is named by the calendar year in which it ends."""
    if sheet.settings.fiscal_year_end:
        return sheet.settings.fiscal_year_end
    if found := re.search(_YEAR_END, sheet.title):
        month = _MONTHS.index(found[2].lower()) + 1 if found[2] else int(found[3] or found[4])
        return (month - 1 - bool(found[1])) % 12 + 1
    message = "fiscal years are taken to end in December; set tape.fiscal_year_end to their last month, from 1 to 12"
    sheet.problems.append(Problem(message, sheet.file, sheet.header_row or None, severity="warning"))
    return 12


def with_starts(entries: Entries, sheet: Sheet, tape: Sheet) -> Entries:
    """Date the periods that are only counted: from the policy's issue, its `premium_date`, or the valuation date."""
    time, policy = entries.time, entries.policy
    if not time.number.any():
        return entries
    counted = (time.number > 0) & (policy >= 0)
    origin = tape.dates("premium_date")[policy]
    if time.of_policy.any():
        issued = tape.dates("issue_date")[policy]
        from_issue = counted & time.of_policy & ~np.isnat(issued)
        origin = np.where(from_issue, issued, origin)
        long_ago = from_issue & (time.number == 1) & (add_months(issued, 24) < np.datetime64(sheet.as_of))
        message = "policy year 1 is taken to start at the issue, years ago; write Year 1 if it is the coming year"
        sheet.warn_once(entries.row[long_ago], "policy_id", message)
        begun = np.bincount(policy[counted & (time.number == 1)], minlength=len(tape))[policy] > 0
        lost = counted & time.of_policy & np.isnat(origin) & ~begun
        sheet.refuse(entries.row[lost], "policy_id", "policy years need the policy's issue_date on the tape")
    message = (
        "year 1 is taken to start on the valuation date, and so moves with it; a premium_date on the tape fixes it"
    )
    sheet.warn_once(entries.row[counted & np.isnat(origin)], "policy_id", message)
    origin = np.where(np.isnat(origin), np.datetime64(sheet.as_of), origin)
    start = np.where(counted, add_months(origin, (time.number.astype(np.int64) - 1) * time.months), time.start)
    return replace(entries, time=replace(time, start=start))


def payments_of(entries: Entries, sheet: Sheet) -> tuple[Ints, Ints, Dates, Floats]:
    """Each payment's row, policy, date and amount."""
    if (entries.count == 1).all():
        return entries.row, entries.policy, entries.time.start, entries.amount
    count = np.where(_subtotals(entries, sheet) | np.isnat(entries.time.start), 0, entries.count).astype(np.int64)
    if count.sum() > limits.MOST_PAYMENTS:
        message = f"it comes to {count.sum():,} payments, and the limit is {limits.MOST_PAYMENTS:,}"
        sheet.problems.append(Problem(message, sheet.file))
        count[:] = 0
    entry = np.repeat(np.arange(len(count)), count)
    months = (np.arange(len(entry)) - (np.cumsum(count) - count)[entry]) * entries.step[entry]
    amounts = np.round(entries.amount / np.maximum(count, 1), 8)[entry]
    return entries.row[entry], entries.policy[entry], add_months(entries.time.start[entry], months), amounts


def _subtotals(entries: Entries, sheet: Sheet) -> Bools:
    """The periods that only add up shorter ones. One that covers others and is not their sum is refused."""
    time, subtotal = entries.time, np.zeros(len(entries.row), bool)
    sound = (entries.policy >= 0) & ~np.isnat(time.start) & ~np.isnan(entries.amount)
    for months in np.unique(time.months[time.months > 1]).tolist():
        inner, outer = (
            np.flatnonzero(sound & ~subtotal & (time.months < months)),
            np.flatnonzero(sound & (time.months == months)),
        )
        keys = (entries.policy[inner] << 32) + time.start[inner].astype(np.int64)
        order = np.argsort(keys)
        sums = np.append(0, np.cumsum(entries.amount[inner[order]]))
        edges = (time.start[outer], add_months(time.start[outer], months))
        first, end = (keys[order].searchsorted((entries.policy[outer] << 32) + x.astype(np.int64)) for x in edges)
        subtotal[outer] = end > first
        apart = (end > first) & (np.abs(sums[end] - sums[first] - entries.amount[outer]) > _ROUNDING_DOLLARS)
        message = "a period's premium covers other payments, and is not their sum; give what is left of it by month"
        sheet.refuse(entries.row[outer[apart]], "policy_id", message)
    return subtotal


def is_crowded(policy: Ints, days: Dates) -> bool:
    """A policy has three dates in twelve days, as the first of each month gives if it is read the wrong way round."""
    key = np.unique(((policy << 32) + days.astype(np.int64))[(policy >= 0) & ~np.isnat(days)])
    return bool((key[2:] - key[:-2] < 12).any())
