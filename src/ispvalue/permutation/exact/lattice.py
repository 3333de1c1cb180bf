"""The exact law of a difference of two medians, by counting lattice paths.

Read in order of value, an arrangement of a + b values is a path of a steps for x and b for y. Only
the steps that are the groups' middle values matter, and the paths between them are counted by
binomial coefficients. That takes about a²b/16 terms, however deep the tail is.
"""

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.family import exact_columns
from ispvalue.core.result import Columns
from ispvalue.permutation.data.observed import Observed
from ispvalue.permutation.data.runs import Runs

_MOST_TERMS, _MOST_CELLS = 2**23, 2**21
_LOG_MOST_PATHS = 700  # that a double can count


def is_countable(runs: Runs, log_arrangements: np.ndarray) -> np.ndarray:
    first, second = runs.totals(runs.taken), runs.totals(runs.sizes - runs.taken)
    is_whole = runs.strata[runs.starts[:-1]] == runs.strata[runs.starts[1:] - 1]
    a, b = np.minimum(first, second) + 1.0, np.maximum(first, second) + 1.0
    is_quick = (a * a * b / 16 <= _MOST_TERMS) & (a * b <= _MOST_CELLS)
    return is_whole & is_quick & (log_arrangements < _LOG_MOST_PATHS)


@subroutine
def _apart(v: np.ndarray, ways: np.ndarray, a: int, b: int, gap: float) -> float:
    """The paths with both of y's middles before x's, whose middles' sums differ by over `gap`.

    i and i2 are the x's before y's middles; j and j2 are the y's before x's.
    """
    x_low, x_high, y_low, y_high = (a + 1) // 2, a // 2 + 1, (b + 1) // 2, b // 2 + 1
    after = ways[a - x_high + (x_high > x_low)]  # for an even group, of all j2 from one on
    rest, total = np.zeros(b + 2), 0.0
    for i2 in range(x_low):
        between = ways[x_low - 1 - i2]
        for j in range(b, y_high - 1, -1):
            rest[j] = rest[j + 1] + between[j - y_high] * after[b - j]
        for i in range(0 if y_high > y_low else i2, i2 + 1):
            y, other_y = v[i + y_low - 1], v[i2 + y_high - 1]
            j, j2, paths = y_high, b + 1, 0.0
            while j <= b and (v[x_low - 1 + j] - y) + (v[x_high - 1 + j] - other_y) <= gap:
                if x_high > x_low:
                    while (v[x_low - 1 + j] - y) + (v[x_high - 2 + j2] - other_y) > gap:
                        j2 -= 1
                    if j2 <= b:
                        paths += between[j - y_high] * after[b - j2]
                j += 1
            total += ways[i, y_low - 1] * (paths + rest[j])
    return total


@subroutine
def _interleaved(v: np.ndarray, ways: np.ndarray, a: int, b: int, gap: float) -> float:
    """The same for paths through the centre, whose two halves are independent."""
    x_low, y_low, last = (a + 1) // 2, (b + 1) // 2, a + b - 1
    of_x, of_y = y_low * (1 - a % 2), x_low * (1 - b % 2)
    lower, upper, paths = np.empty(of_x + of_y), np.empty(of_x + of_y), np.empty(of_x + of_y)
    for option in range(paths.size):  # the lower half's share ascends, and the upper's descends
        i, j = (x_low - 1, option) if option < of_x else (paths.size - 1 - option, y_low - 1)
        sign, paths[option] = 1.0 if option < of_x else -1.0, ways[i, j]
        lower[option] = sign * (v[i + j] - v[last // 2])
        upper[option] = sign * (v[last - i - j] - v[last - last // 2])
    total, enough, reached = 0.0, 0.0, 0
    for option in range(paths.size):
        while reached < paths.size and lower[option] + upper[reached] > gap:
            enough += paths[reached]
            reached += 1
        total += paths[option] * enough
    return total


@kernel
def _upper_tails(
    runs: Runs, features: np.ndarray, signs: np.ndarray, cutoffs: np.ndarray, tails: np.ndarray
) -> None:
    """P(sign·(x's median − y's) ≥ cutoff) for features without strata."""
    ways = np.ones((1, 1))
    for test in range(features.size):
        start, stop = runs.starts[features[test]], runs.starts[features[test] + 1]
        first = size = 0
        for run in range(start, stop):
            first, size = first + runs.taken[run], size + runs.sizes[run]
        a, b = min(first, size - first), max(first, size - first)
        if ways.shape[0] != a + 1 or ways.shape[1] != b + 1:
            ways = np.ones((a + 1, b + 1))
            for i in range(1, a + 1):
                for j in range(1, b + 1):
                    ways[i, j] = ways[i - 1, j] + ways[i, j - 1]
        # A tail that holds 0 is the complement of the opposite one. The smaller group acts as x.
        is_small = cutoffs[test] > 0
        sign = signs[test] * (1 if is_small else -1) * (1 if first == a else -1)
        v, place = np.empty(size), 0
        for run in range(start, stop):
            for _ in range(runs.sizes[run]):
                v[place if sign > 0 else size - 1 - place] = sign * runs.values[run]
                place += 1
        gap = 2 * abs(cutoffs[test])
        paths = _apart(v, ways, a, b, gap) + _interleaved(v, ways, a, b, gap)
        tails[test] = (paths if is_small else ways[a, b] - paths) / ways[a, b]


def counted_columns(observed: Observed, tests: np.ndarray, sides: tuple[int, ...]) -> Columns:
    def tails(tests: np.ndarray, signs: np.ndarray) -> np.ndarray:
        found = np.empty(tests.size)
        _upper_tails(observed.runs, tests, signs, observed.cutoffs(tests, signs), found)
        return found

    signs = np.where(observed.reported[tests] < 0, sides[-1], sides[0])
    pvalues = tails(tests, signs)
    if len(sides) == 2:  # which add up to at least 1
        again = np.flatnonzero(pvalues > 0.5)
        pvalues[again] = np.minimum(pvalues[again], tails(tests[again], -signs[again]))
    return exact_columns(pvalues, np.log(pvalues), np.zeros(tests.size), len(sides))
