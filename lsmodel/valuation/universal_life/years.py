"""Place the rows of carriers' ledgers on their policies' monthly dates."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, group_starts
from lsmodel.dates import DAYS_A_YEAR, add_months
from lsmodel.valuation.universal_life.months import Months, first_month_from, months_of
from lsmodel.valuation.universal_life.terms import Illustrations


@dataclass(frozen=True)
class Finding:
    """Something impossible or doubtful in a `row` of the illustrations, and the `column` that shows it."""

    row: int
    column: str
    message: str
    severity: Literal["error", "warning"] = "error"


@dataclass(frozen=True, eq=False)
class LedgerYears:
    """The `rows` of the illustrations that end after their accounts' dates, as a `ledger` dated on monthly dates.

    spans: each year's first row of `months`, and the row after its last, (year, 2).
    opening: the account at the start of the span. ends: the day after it.
    premium: the illustrated premium in each of `months`; `ahead` marks those from the account's date on.
    """

    rows: Ints
    ledger: Illustrations
    months: Months
    spans: Ints
    opening: Floats
    ends: Dates
    premium: Floats
    ahead: Bools

    def total(self, by_month: Floats) -> Floats:
        """By year."""
        return np.bincount(self.months.row, by_month, len(self.rows)).astype(float)

    @property
    def first(self) -> Bools:
        """By year, whether it is its policy's first."""
        return np.diff(self.ledger.policy, prepend=-1) > 0


class Calendar:
    """Each row's first month and the month after its last, counted from an anniversary, the `origin`.

    The second row is dated on an anniversary, as the first need not be. The last is as long as the one before it.
    """

    def __init__(self, illustrations: Illustrations, start: Dates) -> None:
        self.illustrations, self.start = illustrations, start
        policy, day = illustrations.policy, illustrations.date
        starts = group_starts(policy, len(start))
        self.place = np.arange(len(policy)) - starts[policy]
        self.origin = _anniversaries(illustrations, starts)
        nearest = np.rint((day - self.origin[policy]).astype(float) * 12 / DAYS_A_YEAR).astype(np.int64)
        self.begin = np.where(self.place == 0, first_month_from(day, self.origin[policy]), nearest)
        self.last = np.diff(policy, append=len(start)) > 0
        usual = np.where(self.place > 1, np.clip(self.begin - np.roll(self.begin, 1), 1, 12), 12)
        self.end = np.where(self.last, self.begin + usual, np.roll(self.begin, -1))
        self.today = first_month_from(start, self.origin)[policy]

    def faults(self) -> list[Finding]:
        length, start = self.end - self.begin, self.start[self.illustrations.policy]
        causes = {
            "the next row is more than a year later; the ledger needs a row for every policy year": length > 12,
            "the next row is in the same policy month": (length < 1) & (self.place > 0),
            "the ledger starts after the account's date, {}, so the charges until then are unknown; "
            "each row is dated at the start of its year": (self.place == 0) & (self.begin > self.today),
            "the ledger ends before the account's date, {}": self.last & (self.end <= self.today),
        }
        return [
            Finding(int(row), "date", x.format(start[row]))
            for x, rows in causes.items()
            for row in np.flatnonzero(rows)
        ]

    def years(self, account_value: Floats) -> LedgerYears:
        """A year opens where the row before it closed, and the first row at the account's own value and date."""
        given = self.illustrations
        rows = np.flatnonzero((self.end > self.today) & (self.end > self.begin))
        policy, begin, top = given.policy[rows], self.begin[rows], self.place[rows] == 0
        origin, first = self.origin[policy], np.diff(policy, prepend=-1) > 0
        # The first rate's date must be an anniversary, as it sets the day of the charges and the months of premiums.
        cycle = np.where(add_months(add_months(origin, 12), -12) == origin, 12, 48)
        ends = add_months(origin, self.end[rows])
        dated = add_months(origin, np.where(first, begin // cycle * cycle, begin))
        ledger = replace(given.take(rows), date=dated, until=np.where(self.last[rows], ends, np.datetime64("NaT")))
        months = months_of(ledger, add_months(origin, begin)[first])
        starts = group_starts(months.row, len(rows))
        ahead = months.date >= self.start[months.policy]
        past = np.bincount(months.row[~ahead], minlength=len(rows))
        premium, lump = _instalments(ledger, months, starts)
        paid_already = top & lump & (given.date[rows] < self.start[policy])
        return LedgerYears(
            rows=rows,
            ledger=ledger,
            months=months,
            spans=np.column_stack([starts[:-1] + np.where(top, past, 0), starts[1:]]),
            opening=np.where(top, account_value[policy], np.maximum(given.account_value[rows - 1], 0)),
            ends=ends,
            premium=np.where(paid_already[months.row] | (top[months.row] & ~ahead), 0.0, premium),
            ahead=ahead,
        )


def _anniversaries(illustrations: Illustrations, starts: Ints) -> Dates:
    """The second row's date. If that is the last day of a short month, it is that of a later row with a higher day."""
    day, policy = illustrations.date, illustrations.policy
    second = np.minimum(starts[:-1] + 1, starts[1:] - 1)
    number = (day - day.astype("datetime64[M]")).astype(np.int64)
    month_end = (day + 1).astype("datetime64[M]") > day.astype("datetime64[M]")
    row = np.arange(len(day))
    candidate = (row == second[policy]) | ((row > second[policy]) & month_end[second][policy])
    return day[np.lexsort((row, np.where(candidate, -number, 1), policy))[starts[:-1]]]


def _instalments(ledger: Illustrations, months: Months, starts: Ints) -> tuple[Floats, Bools]:
    """The premium by month, and by year whether it is one sum, as it is if no instalment falls due in a part year."""
    every = ledger.premium_months[months.row]
    due = (months.number % every == 0) & (every < 12)
    count = np.bincount(months.row[due], minlength=len(ledger))
    due[starts[:-1][count == 0]] = True
    return np.where(due, (ledger.premium / np.maximum(count, 1))[months.row], 0.0), count == 0
