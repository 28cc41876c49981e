"""Read a column of dates, in one order of day and month."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from lsmodel.arrays import Bools, Dates
from storage.io.workbooks.formats import DAYS_TO_1904
from storage.tapes.cells.grid import Cells, matches
from storage.tapes.cells.kinds import DUE_DATE, Day

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_NAMES.split(), start=1) for size in (3, 4, 9)}
_TIME = re.compile(r"(t|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(:?\d\d)?)?$")
_YEAR, _GAP = r"'?(?P<year>\d{4}|\d\d)", r"[-/., ]*"
_EITHER = re.compile(rf"(?P<day>\d\d?)(?P<mark>[-/. ]) ?(?P<month>\d\d?)(?P=mark) ?{_YEAR}")
_DAYS = [
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]+)[-/.](?P<day>\d\d?)"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(rf"(?P<day>\d\d?)(st|nd|rd|th)?{_GAP}(?P<month>[a-z]+){_GAP}{_YEAR}"),
    re.compile(rf"(?P<month>[a-z]+){_GAP}(?P<day>\d\d?)(st|nd|rd|th)?[-/., ]+{_YEAR}"),
]
_WHOLE_MONTHS = [
    re.compile(r"(?P<year>\d{4})[-/ m]?(?P<month>\d\d|[a-z]+)"),
    re.compile(r"(?P<year>\d{4})[-/](?P<month>\d)"),
    re.compile(r"(?P<month>\d\d?)[-/.](?P<year>\d{4})"),
    re.compile(rf"(?P<month>[a-z]+){_GAP}{_YEAR}"),
]
_EXCEL_EPOCH = date(1899, 12, 30)
# A smaller number is more likely a year than a day before 1906.
_SERIALS = range(2200, 100_000)
_YEARS = range(1880, 2200)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Each distinct text read in each order; NaT where it is no date. `marks` part the days that need an order."""

    cells: Cells
    days: dict[str, Dates]
    ordered: Bools
    marks: frozenset[str]

    @property
    def doubtful(self) -> Bools:
        """The texts that are a different date in each order."""
        first, second = self.days.values()
        return ~np.isnat(first) & ~np.isnat(second) & (first != second)

    def shown_order(self) -> str | None:
        """The order that the column proves. If its rows disagree, the most common; the others are then no dates."""
        valid = {order: ~np.isnat(days) for order, days in self.days.items()}
        votes = {order: self.cells.rows_among(valid[order] & ~valid[other]) for order, other in (ORDERS, ORDERS[::-1])}
        return max(votes, key=votes.__getitem__) if any(votes.values()) else None

    def may_be_swapped(self) -> bool:
        """Excel, given dates in a foreign order, swaps those that it can, and leaves as text those that it cannot."""
        days = self.days[DAY_FIRST][~self.ordered & ~np.isnat(self.days[DAY_FIRST])]
        early = days - days.astype("datetime64[M]") < np.timedelta64(12, "D")
        return bool(self.ordered.any() and not self.doubtful.any() and len(days) and early.all())


def read_calendar(cells: Cells, kind: Day, as_of: date, *, from_1904: bool = False) -> Calendar:
    """`from_1904` is the epoch of the workbook whose cells they are."""
    texts = cells.distinct()
    if from_1904:
        serial = cells.stored & matches(cells.texts, r"\d{1,5}(\.\d+)?")
        texts[serial] = [str(int(float(text)) + DAYS_TO_1904) for text in texts[serial]]
    read = [_parse(text, kind, as_of.year + kind.years_ahead) for text in texts]
    days = {order: np.array([x[at] for x in read], "datetime64[D]") for at, order in enumerate(ORDERS)}
    return Calendar(cells, days, np.array([bool(x[2]) for x in read], bool), frozenset(x[2] for x in read if x[2]))


def looks_like_a_date(header: str) -> bool:
    """True also of an impossible date, so that it is refused and not passed over."""
    shaped = re.fullmatch(r"\d{1,4}([-/.]\d{1,4}){1,2}", header.strip())
    return bool(shaped) or any(_parse(header.strip(), DUE_DATE, _YEARS[-1])[:2])


def _parse(text: str, kind: Day, last_year: int) -> tuple[date | None, date | None, str]:
    """The date with the day first and with the month first, and the mark between them if that matters."""
    text = _TIME.sub("", " ".join(text.lower().split()).removeprefix("'"))
    if found := _EITHER.fullmatch(text):
        year, day, month = found["year"], found["day"], found["month"]
        return _date(year, month, day, last_year), _date(year, day, month, last_year), found["mark"]
    if re.fullmatch(r"\d{4,5}([.,]\d+)?", text):
        serial = int(float(text.replace(",", ".")))
        known = _EXCEL_EPOCH + timedelta(serial) if serial in _SERIALS else None
        return known, known, ""
    for pattern in _DAYS + _WHOLE_MONTHS * kind.month_will_do:
        if found := pattern.fullmatch(text):
            known = _date(found["year"], found["month"], found.groupdict().get("day", "1"), last_year)
            return known, known, ""
    return None, None, ""


def _date(year: str, month: str, day: str, last_year: int) -> date | None:
    full_year = int(year) if len(year) == 4 else last_year - (last_year - int(year)) % 100
    number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
    if full_year in _YEARS and 1 <= number <= 12 and 1 <= int(day) <= calendar.monthrange(full_year, number)[1]:
        return date(full_year, number, int(day))
    return None
