"""How old each life is on a date, and when it reaches an age."""

from datetime import date

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.dates import Day, add_months, month_of, years_between
from lsmodel.mortality.basis import AgeBasis
from lsmodel.valuation.pool import Lives


def table_age(lives: Lives, day: Day, *, as_of: date, age_basis: AgeBasis) -> Ints:
    """The age nearest birthday or last birthday on `day`. A stated age is moved by the nearest whole years."""
    nearest = age_basis == "anb"
    from_birth = (month_of(day, lives.birth_date) + 6 * nearest) // 12
    moved = years_between(np.where(np.isnat(lives.age_date), np.datetime64(as_of), lives.age_date), day)
    from_age = np.floor(lives.age + 0.5 * nearest) + np.floor(moved + 0.5)
    return np.where(np.isnat(lives.birth_date), from_age, from_birth).astype(np.int64)


def fractional_table_age(lives: Lives, day: Day, *, as_of: date, age_basis: AgeBasis) -> Floats:
    """A life's place between the table's ages on `day`.

    A table's age `x` is that of a life of exactly `x` by nearest birthday, and of `x` and a half by last birthday.
    A stated age that is whole is taken to be the table's own.
    """
    middle = 0.5 * (age_basis == "alb")
    whole = month_of(day, lives.birth_date) // 12
    last, following = (add_months(lives.birth_date, 12 * years) for years in (whole, whole + 1))
    from_birth = whole + years_between(last, day) / years_between(last, following) - middle
    moved = years_between(np.where(np.isnat(lives.age_date), np.datetime64(as_of), lives.age_date), day)
    from_age = np.where(lives.age % 1 == 0, lives.age, lives.age - middle) + moved
    return np.where(np.isnat(lives.birth_date), from_age, from_birth)


def exact_age(lives: Lives, as_of: date) -> Floats:
    """Years of age on the valuation date."""
    stated = lives.age + np.nan_to_num(years_between(lives.age_date, as_of))
    return np.where(np.isnat(lives.birth_date), stated, years_between(lives.birth_date, as_of))


def months_until_age(lives: Lives, age: Floats, as_of: date) -> Floats:
    """The first month that starts with the life aged `age` or more; NaN where `age` is."""
    born = ~np.isnat(lives.birth_date)
    start = np.where(born, lives.birth_date, np.where(np.isnat(lives.age_date), np.datetime64(as_of), lives.age_date))
    months = np.round(12 * (age - np.where(born, 0, lives.age)))
    day = add_months(start, np.nan_to_num(months).astype(np.int64))
    return np.where(np.isnan(age), np.nan, month_of(day - np.timedelta64(1, "D"), as_of) + 1)
