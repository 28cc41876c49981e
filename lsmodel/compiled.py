"""Compilation with numba, and an `exp` and a `log` whose bits are the same on every processor.

The library versions of these two do not vectorise, and round differently from one machine to the next. These use
only additions, multiplications and divisions, and nothing is compiled with fast-math, so a result cannot depend on a
vector's width or on where a loop starts.

numba's cache notices a change only in a kernel's own file: after editing an `inlined` function, delete `__pycache__`.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXP_SERIES = tuple((1 / math.factorial(power), 1 / math.factorial(power + 1)) for power in range(12, -1, -2))
_ATANH_SERIES = tuple((2 / power, 2 / (power + 2)) for power in range(17, 0, -4))


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk: beside the source, else in the user's cache folder, else nowhere."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile into the body of each kernel that calls it, so that the loop around the call can vectorise."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


@inlined
def _polynomial(x: float, pairs: tuple[tuple[float, float], ...]) -> float:
    """Horner's rule on pairs of terms, the highest first, which halves the chain that each result waits on."""
    square, total = x * x, pairs[0][0] + pairs[0][1] * x
    for even, odd in pairs[1:]:
        total = total * square + (even + odd * x)
    return total


@inlined
def exp(x: float) -> float:
    """`e ** x` to a few units in the last place, with `x` held between -700 and 700."""
    x = min(max(x, -700.0), 700.0)
    twos = np.floor(x * (1 / _LN2_HIGH) + 0.5)
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    return _polynomial(rest, _EXP_SERIES) * np.int64((np.int64(twos) + 1023) << 52).view(np.float64)


@inlined
def log(x: float) -> float:
    """The natural logarithm of a positive, normal number, to a few units in the last place."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = _polynomial(ratio * ratio, _ATANH_SERIES)
    return float(twos * _LN2_HIGH + (ratio * series + twos * _LN2_LOW))
