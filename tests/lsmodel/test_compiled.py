import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsmodel._jit.compiled import exp, log
from lsmodel.dates import add_months, month_of


@given(st.floats(-700, 700))
def test_exp_agrees_with_the_library(x):
    assert exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)


@given(st.floats(1e-300, 1e300) | st.floats(1e-16, 1))
def test_log_agrees_with_the_library(x):
    assert log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)


def test_months_are_calendar_months_from_the_origin():
    origin = np.datetime64("2026-01-31")
    assert add_months(origin, np.arange(3)).astype(str).tolist() == ["2026-01-31", "2026-02-28", "2026-03-31"]
    days = np.array(["2026-01-30", "2026-01-31", "2026-02-27", "2026-02-28", "2026-03-30"], "datetime64[D]")
    assert month_of(days, origin).tolist() == [-1, 0, 0, 1, 1]


def test_many_days_fall_in_the_months_that_each_does_alone():
    origin = np.datetime64("2026-01-31")
    days = origin + np.random.default_rng(0).integers(-400, 400, 3000)
    assert month_of(days, origin).tolist() == [month_of(day, origin) for day in days]
