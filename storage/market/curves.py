"""Read a yield curve: `years,rate`, or the US Treasury's daily par yields as they are downloaded."""

import contextlib
import math
import re
from datetime import date, datetime
from decimal import Decimal

from lsmodel.valuation.yield_curve import YieldCurve
from storage.io.text import plain_name
from storage.market.rows import Rows, read_rows

_TERM = re.compile(r"(\d+(?:\.\d+)?) ?(mo|month|yr|year)s?", re.IGNORECASE)
_NO_QUOTE = ("", "n/a", "na", "nd")
_LOWEST_RATE, _HIGHEST_RATE, _LONGEST_YEARS = -0.1, 0.4, 100
_DATE_FORMS = ("%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y")


def read_curve(file: str, as_of: date) -> YieldCurve:
    """Of a file with dates, the curve of the latest date up to `as_of`."""
    rows = read_rows(file, "valuation.yield_curve")
    names = [plain_name(name) for name in rows.header]
    if sorted(names) in (["rate", "years"], ["date", "rate", "years"]):
        return _zero_rates(rows, names, as_of)
    if names[0] == "date" and len(names) > 1 and all(map(_TERM.fullmatch, rows.header[1:])):
        return _par_yields(rows, as_of)
    raise rows.refusal(
        "expected the columns years and rate, with or without date, or the Treasury's Date, 1 Mo, 2 Mo and so on, "
        f"but found {', '.join(rows.header)}"
    )


def _zero_rates(rows: Rows, names: list[str], as_of: date) -> YieldCurve:
    day, chosen = _latest(rows, names.index("date"), as_of, _DATE_FORMS[:1]) if "date" in names else (None, rows.cells)
    of_years, rates = names.index("years"), {}
    for row in chosen:
        years = _number(text := rows.cells[row][of_years])
        if not 0 <= years <= _LONGEST_YEARS:
            raise rows.refusal(f"expected years from 0 to {_LONGEST_YEARS}, but found {text!r}", row, of_years)
        if years in rates:
            raise rows.refusal(f"the term of {years:g} years is given twice", row, of_years)
        rates[years] = _rate(rows, row, names.index("rate"), in_percent=False)
    return YieldCurve(tuple(sorted(rates)), tuple(rates[years] for years in sorted(rates)), day)


def _par_yields(rows: Rows, as_of: date) -> YieldCurve:
    day, (row, *repeats) = _latest(rows, 0, as_of, _DATE_FORMS)
    if other := [x for x in repeats if rows.cells[x] != rows.cells[row]]:
        raise rows.refusal(f"row {row} gives other yields for {day}", other[0])
    yields = {}
    for column, term in enumerate(map(_TERM.fullmatch, rows.header)):
        if term and rows.cells[row][column].lower() not in _NO_QUOTE:
            years = float(term[1]) / (12 if term[2].lower().startswith("m") else 1)
            yields[years] = _rate(rows, row, column, in_percent=True)
    if not yields or not 0 < min(yields) <= 1 < max(yields):
        needed = "expected yields both up to a year and beyond it, as in the Treasury's par yield curve rates"
        raise rows.refusal(f"{needed}; its real yields and its bill rates will not do", row)
    try:
        return YieldCurve.from_par_yields(sorted(yields), [yields[years] for years in sorted(yields)], day)
    except ValueError:
        raise rows.refusal("no zero rates give these par yields; look for a slip in one of them", row) from None


def _latest(rows: Rows, column: int, as_of: date, forms: tuple[str, ...]) -> tuple[date, list[int]]:
    """The last date that is not after `as_of`, and its rows."""
    days = {}
    for row, cells in rows.cells.items():
        for form in forms:
            with contextlib.suppress(ValueError):
                days[row] = datetime.strptime(cells[column], form).date()
                break
        else:
            example = date(2026, 1, 31).strftime(forms[:2][-1])
            raise rows.refusal(f"expected a date such as {example}, but found {cells[column]!r}", row, column)
    if (first := min(days.values())) > as_of:
        raise rows.refusal(f"its first date is {first}, after the valuation date {as_of}; add the earlier rows")
    day = max(day for day in days.values() if day <= as_of)
    return day, [row for row in days if days[row] == day]


def _rate(rows: Rows, row: int, column: int, *, in_percent: bool) -> float:
    text = rows.cells[row][column]
    rate = _number(text.removesuffix("%"), -2 if in_percent or text.endswith("%") else 0)
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        form = "a yield in percent, such as 4.25" if in_percent else "a yearly rate such as 0.04 or 4%"
        limits = f"from {_LOWEST_RATE:.0%} to {_HIGHEST_RATE:.0%}"
        raise rows.refusal(f"expected {form}, {limits}, but found {text!r}", row, column)
    return rate


def _number(text: str, power_of_ten: int = 0) -> float:
    try:
        return float(Decimal(text).scaleb(power_of_ten))
    except ArithmeticError:
        return math.nan
