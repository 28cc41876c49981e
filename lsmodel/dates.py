"""Calendar arithmetic on arrays of days."""

from datetime import date

import numpy as np

from lsmodel.arrays import Dates, Floats, Ints

DAYS_A_YEAR = 365.25
_MANY = 1000
Day = Dates | np.datetime64 | date


def _days(day: Day) -> Dates:
    return np.asarray(day, dtype="datetime64[D]")


def years_between(start: Day, end: Day) -> Floats:
    """Days over 365.25; NaN where a date is missing."""
    return (_days(end) - _days(start)) / np.timedelta64(1, "D") / DAYS_A_YEAR


def add_months(day: Day, months: Ints | int) -> Dates:
    """The same day of a later month, or that month's last day if it is shorter."""
    month = _days(day).astype("datetime64[M]")
    target = month + np.asarray(months).astype("timedelta64[M]")
    last_day = _days(target + np.timedelta64(1, "M")) - np.timedelta64(1, "D")
    return np.minimum(_days(target) + (_days(day) - _days(month)), last_day)


def month_of(day: Day, origin: Day) -> Ints:
    """The month that holds `day`, where month `m` starts `m` calendar months after `origin`.

    A missing date gives a meaningless number, which the caller must mask.
    """
    days = _days(day)
    if (
        _days(origin).ndim == 0
        and days.size > _MANY
        and (span := days.max() - days.min()) < np.timedelta64(days.size // 2, "D")
    ):
        # NumPy's calendar is slow, and a schedule's payments fall on few dates.
        return month_of(days.min() + np.arange(span.astype(int) + 1), origin)[(days - days.min()).astype(np.int64)]
    apart = _days(day).astype("datetime64[M]") - _days(origin).astype("datetime64[M]")
    months = np.where(np.isnat(apart), 0, apart.astype(np.int64))
    return months - (_days(day) < add_months(origin, months))
