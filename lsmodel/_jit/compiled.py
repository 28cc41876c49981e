"""Compilation with numba, and an `exp` and a `log` whose bits are the same on every processor.

The library versions of these two do not vectorise, and round differently from one machine to the next. These use
only operations that IEEE 754 rounds exactly, and nothing is compiled with fast-math, so a result cannot depend on a
vector's width or on where a loop starts.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending

from lsmodel._jit.kernels import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
# Adding this rounds to a whole number `n`, and leaves the exponent of `2 ** n` in the lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023
_EXP_SERIES = tuple((1 / math.factorial(power), 1 / math.factorial(power + 1)) for power in range(12, -1, -2))
_ATANH_SERIES = tuple((2 / power, 2 / (power + 2)) for power in range(17, 0, -4))


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk: beside the source, else in the user's cache folder, else nowhere."""
    return cast(Function, Kernel(function))


def bare_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so counts no references: that takes a lock at every call and slice."""
    return cast(Function, Kernel(function, _nrt=False))


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it, so that the loop around the call can vectorise. It makes no array."""
    return cast(Function, Kernel(function, forceinline=True, _nrt=False))


def intrinsic(define: Callable[..., Any]) -> Any:
    """A function for kernels, written in LLVM's own terms. `define` takes a context, then the arguments' types."""
    return extending.intrinsic(define)


@intrinsic
def _fused(_: Any, x: Any, y: Any, z: Any) -> Any:
    """`x y + z`, rounded once."""
    real = numba.float64
    return real(real, real, real), lambda _, builder, __, arguments: builder.fma(*arguments)


@inlined
def _polynomial(x: float, pairs: tuple[tuple[float, float], ...]) -> float:
    """Horner's rule on pairs of terms, the highest first, which halves the chain that each result waits on."""
    square, total = x * x, _fused(pairs[0][1], x, pairs[0][0])
    for even, odd in pairs[1:]:
        total = _fused(total, square, _fused(odd, x, even))
    return total


@inlined
def exp(x: float) -> float:
    """`e ** x` to a few units in the last place, with `x` held between -700 and 700."""
    x = min(max(x, -700.0), 700.0)
    rounded = _fused(x, 1 / _LN2_HIGH, _ROUNDER)
    twos = rounded - _ROUNDER
    rest = _fused(twos, -_LN2_LOW, _fused(twos, -_LN2_HIGH, x))
    return _polynomial(rest, _EXP_SERIES) * np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)


@inlined
def log(x: float) -> float:
    """The natural logarithm of a positive, normal number, to a few units in the last place."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = _polynomial(ratio * ratio, _ATANH_SERIES)
    return float(_fused(twos, _LN2_HIGH, _fused(ratio, series, twos * _LN2_LOW)))
