"""The state of a matrix that is being filled one column at a time.

A column is a set of rows, chosen with probability ∝ the product of their odds among the sets that
leave the matrix possible to finish. By the Gale–Ryser theorem these are the sets whose running
count, down the rows in order of decreasing remaining sum, never falls below a bound. So there are
no dead ends.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import inlined
from ispvalue.margins.matrix.frame import Frame

# With odds clipped, this many rows of the recursion cannot overflow or underflow.
ROWS_PER_RESCALE = 16
_LARGEST_ODDS = 1e9
_MANY_ROWS = 200


class State(NamedTuple):
    """All but `spare` are indexed by place in the current order of rows."""

    rows: np.ndarray
    remaining: np.ndarray
    taken: np.ndarray
    least: np.ndarray  # the fewest ones allowed among the first t places
    odds: np.ndarray
    spare: np.ndarray


def new_state(frame: Frame) -> State:
    size = frame.row_sums.size + 1
    rows, remaining, taken, least = np.zeros((4, size), np.int64)
    return State(rows, remaining, taken, least, np.zeros(size), np.zeros((4, size), np.int64))


@inlined
def open_column(frame: Frame, state: State, column: int, active: int) -> None:
    """Set the bounds and the odds of the active rows, which still need ones.

    A row that needs r of the K + 1 columns left has odds r/(K + 1 − r), or r if the frame is not
    bounded, times exp{(r − 1)[a + b(r − 2) + g(Σ r(r − 1) − r + 1)]}.
    """
    remaining, least = state.remaining, state.least
    wanted, left = frame.column_sums[column], frame.column_sums.size - column
    total = pairs = 0
    least[0] = 0
    for place in range(active):
        total += remaining[place]
        pairs += remaining[place] * (remaining[place] - 1)
        least[place + 1] = max(least[place], total - frame.capacity[column, place + 1])
    least[active] = wanted
    for place in range(active - 1, -1, -1):
        least[place] = max(least[place], least[place + 1] - 1)

    a, b, g = frame.exponents[column, 0], frame.exponents[column, 1], frame.exponents[column, 2]
    typical = total / active
    centre = (typical - 1) * (a + b * (typical - 2) + g * (pairs - typical + 1))
    odds, previous = 1.0, left  # a row that needs every column left is forced by the bounds
    for place in range(active):
        need = remaining[place]
        if need != previous:
            exponent = (need - 1) * (a + b * (need - 2) + g * (pairs - need + 1)) - centre
            odds = need / (left - need if frame.bounded else left) * math.exp(min(exponent, 50.0))
            odds, previous = min(max(odds, 1 / _LARGEST_ODDS), _LARGEST_ODDS), need
        state.odds[place] = odds

    # A common factor leaves the law alone, but a long column's recursion underflows unless its
    # odds expect about the wanted number of ones.
    for _ in range(3 if active > _MANY_ROWS and wanted < active else 0):
        expected = 0.0
        for place in range(active):
            expected += state.odds[place] / (1 + state.odds[place])
        factor = wanted / (active - wanted) * (active / expected - 1)
        for place in range(active):
            odds = state.odds[place] * factor
            state.odds[place] = min(max(odds, 1 / _LARGEST_ODDS), _LARGEST_ODDS)


@inlined
def close_column(state: State, active: int) -> int:
    """Take the column's ones off their rows, restore the order, and count the active rows."""
    rows, remaining, spare = state.rows, state.remaining, state.spare
    ones = zeros = 0
    for place in range(active):
        spare[0, ones], spare[1, ones] = rows[place], remaining[place] - 1
        spare[2, zeros], spare[3, zeros] = rows[place], remaining[place]
        ones += state.taken[place]
        zeros += 1 - state.taken[place]
    spare[1, ones] = spare[3, zeros] = -1
    ones = zeros = still_active = 0
    for place in range(active):
        one_first = spare[1, ones] > spare[3, zeros]
        rows[place] = spare[0, ones] if one_first else spare[2, zeros]
        remaining[place] = max(spare[1, ones], spare[3, zeros])
        still_active += remaining[place] > 0
        ones += one_first
        zeros += 1 - one_first
    return still_active
