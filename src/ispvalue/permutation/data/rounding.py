"""How much rounding a feature's values brought with them, judged from the values themselves."""

import math

import numpy as np

from ispvalue.core.compiling import borrowing, kernel

EPSILON = float(np.finfo(float).eps)
SINGLE_EPSILON = float(np.finfo(np.float32).eps)
LONGEST_TYPED = 2.0**27  # if all values are float32s, longer decimals than this were not typed


@borrowing
def _decimal_factor(values: np.ndarray, largest: float, precision: float) -> float:
    """The least power of ten that makes the values whole but for rounding, or 0."""
    factor, reach = 1.0, 8.0 if precision > EPSILON else 1024.0
    while 2 * precision * largest * factor < 0.01 and factor < 1e16:
        for value in values:
            # A difference has the rounding of larger values, but a fill value must erase no digits.
            whole, slack = np.rint(value * factor), 2 * precision * min(largest, reach * abs(value))
            if abs(value * factor - whole) > slack * factor or (whole == 0 and abs(value) > 0):
                break
        else:
            return factor
        factor *= 10
    return 0.0


@kernel
def restore_decimals(
    values: np.ndarray, starts: np.ndarray, precision: float, units: np.ndarray, noises: np.ndarray
) -> None:
    """Rescale each feature, values[starts[k]:starts[k + 1]], to multiples of units[k].

    Values with few decimals become the whole numbers that they were typed as, so that ties among
    their sums are exact whatever constant was added, and noises[k] is 0. Otherwise it is their
    relative rounding error: `precision`, or that of float32 if they all are such numbers, whatever
    container they came in.
    """
    for feature in range(units.size):
        own = values[starts[feature] : starts[feature + 1]]
        largest, single = 0.0, True
        for value in own:
            if abs(value) < math.inf:
                largest = max(largest, abs(value))
                single &= np.float64(np.float32(value)) == value
        noise = max(precision, SINGLE_EPSILON) if single else precision
        factor = _decimal_factor(own, largest, np.float64(EPSILON))
        most = 2 / precision if precision > EPSILON else LONGEST_TYPED
        if noise > EPSILON and not 0 < largest * factor < most:
            factor = _decimal_factor(own, largest, noise)
        if factor:
            units[feature], noises[feature] = 1 / factor, 0.0
            for item in range(own.size):
                own[item] = np.rint(own[item] * factor)
        else:
            # A power of two changes no digit, and keeps squares from overflowing.
            unit = 2.0 ** max(np.floor(math.log2(largest)), -1000.0)
            units[feature], noises[feature] = unit, noise
            for item in range(own.size):
                own[item] /= unit


def restored(
    values: np.ndarray, starts: np.ndarray, precision: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, units and noises of `restore_decimals`."""
    values, (units, noises) = values.copy(), np.empty((2, starts.size - 1))
    restore_decimals(values, starts, precision, units, noises)
    return values, units, noises


@np.errstate(over="ignore")
def noise_of(values: np.ndarray, precision: float) -> float:
    """The relative rounding error of values that are used as they are. Halves have none."""
    values = values[np.isfinite(values)]
    noise = max(precision, SINGLE_EPSILON if (values.astype(np.float32) == values).all() else 0.0)
    most = LONGEST_TYPED if noise > precision else 1 / precision
    return 0.0 if ((np.rint(2 * values) == 2 * values) & (abs(values) < most)).all() else noise
