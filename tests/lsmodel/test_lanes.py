import numba
import numpy as np
import pytest

from lsmodel._jit.lanes import (
    WIDTH,
    all_negative,
    filled,
    greatest,
    load,
    maximum,
    minimum,
    store,
    where,
    widened,
    zero_rows,
)


@numba.njit
def arithmetic(rows, out):
    x, y = load(rows, (0,)), load(rows, (1,))
    store(out, (0,), 3 * x - y + 1)
    store(out, (1,), where(x >= y, 7, minimum(x, 2)))
    store(out, (2,), maximum(x, y))


@numba.njit
def widen(rows, out):
    store(out, (0,), widened(load(rows, (0,)), np.int64) * filled(2**40))
    store(out, (1,), widened(load(rows, (0,)) < -20, np.int64))
    return greatest(load(rows, (0,)))


@pytest.mark.parametrize("dtype", [np.float64, np.int16])
def test_lanes_do_as_numpy_does(dtype):
    rows, out = zero_rows(2, dtype=dtype), zero_rows(3, dtype=dtype)
    x, y = rows[:] = np.random.default_rng(1).uniform(-50, 49, (2, WIDTH)).astype(dtype)
    arithmetic(rows, out)
    assert (out == [3 * x - y + 1, np.where(x >= y, 7, np.minimum(x, 2)), np.maximum(x, y)]).all()


def test_whole_numbers_keep_their_sign():
    rows, out = np.arange(-40, WIDTH - 40, dtype=np.int16)[None], zero_rows(2, dtype=np.int64)
    assert widen(rows, out) == rows.max()
    assert (out == [rows[0].astype(np.int64) * 2**40, np.where(rows[0] < -20, -1, 0)]).all()


def test_a_zero_in_any_lane_is_not_negative():
    negative = numba.njit(lambda rows, row: all_negative(load(rows, (row,))))
    rows = np.eye(WIDTH + 1, WIDTH) - 1
    assert [negative(rows, row) for row in range(WIDTH + 1)] == [False] * WIDTH + [True]


def test_rows_start_on_a_cache_line():
    assert {zero_rows(count, dtype=np.int16).ctypes.data % 64 for count in range(1, 20)} == {0}
