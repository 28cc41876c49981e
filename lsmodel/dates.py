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


def months_between(start: Day, end: Day) -> Floats:
    """Twelve times `years_between`, so that every day is the same part of a month."""
    return 12 * years_between(start, end)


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
    days, origins = _days(day), _days(origin)
    if origins.ndim == 0 and days.size > _MANY:
        # NumPy's calendar is slow, and a schedule's payments fall on few dates.
        first, last = days.min(), days.max()
        if last - first < np.timedelta64(days.size // 2, "D"):
            calendar = np.arange(first, last + np.timedelta64(1, "D"))
            return _months_from(calendar, origins)[(days - first).astype(np.int64)]
    return _months_from(days, origins)


def _months_from(days: Dates, origins: Dates) -> Ints:
    apart = days.astype("datetime64[M]") - origins.astype("datetime64[M]")
    months = np.where(np.isnat(apart), 0, apart.astype(np.int64))
    return months - (days < add_months(origins, months))
