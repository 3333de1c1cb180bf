"""Arithmetic for kernels. Most of it vectorises, where a call into the C library would not."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ispvalue.core.compiling import kernel, subroutine

_LOG_2 = math.log(2.0)
_TAYLOR = tuple(1.0 / math.factorial(power) for power in range(12, -1, -1))
_SINE, _COSINE = (
    tuple((-1) ** (power // 2) * math.pi**power / math.factorial(power) for power in powers)
    for powers in (range(17, 0, -2), range(18, -1, -2))
)


@intrinsic
def _float_from_bits(context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@intrinsic
def _multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@kernel
def exp_nonpositive(x: float) -> float:
    """exp(x) for x ≤ 0, to a relative error of 1e-13, and 0 where it would be subnormal."""
    clipped = x if x > -708.0 else -708.0
    power = np.floor(clipped * (1 / _LOG_2) + 0.5)
    rest = clipped - power * _LOG_2
    series = 0.0
    for coefficient in _TAYLOR:
        series = _multiply_add(series, rest, coefficient)  # type: ignore[call-arg]
    result = series * _float_from_bits((np.int64(np.int32(power)) + 1023) << 52)  # type: ignore[call-arg]
    return result if x > -708.0 else 0.0


@subroutine
def half_angle(turns: float) -> tuple[float, float]:
    """The sine and the cosine of half the angle, to 1e-13, but for a sign that they share."""
    rest = turns - np.rint(turns)
    square, sine, cosine = rest * rest, 0.0, 0.0
    for coefficient in _SINE:
        sine = _multiply_add(sine, square, coefficient)  # type: ignore[call-arg]
    for coefficient in _COSINE:
        cosine = _multiply_add(cosine, square, coefficient)  # type: ignore[call-arg]
    return sine * rest, cosine


@subroutine
def turned(turns: float) -> tuple[float, float]:
    """The cosine and the sine."""
    sine, cosine = half_angle(turns)
    return 1 - 2 * sine * sine, 2 * sine * cosine


@kernel
def logistic_pair(log_odds: float) -> tuple[float, float]:
    """A probability and its complement, each accurate however small."""
    odds = exp_nonpositive(-abs(log_odds))
    larger = 1.0 / (1.0 + odds)
    return (larger, odds * larger) if log_odds > 0 else (odds * larger, larger)


@subroutine
def log_choose(size: int, count: int) -> float:
    return math.lgamma(size + 1.0) - math.lgamma(count + 1.0) - math.lgamma(size - count + 1.0)


@intrinsic
def count_ones(context: Any, bits: Any) -> Any:
    """The population count of a 64-bit word, for use in kernels."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate
