"""Which designs suit the bound. The rule sees only the pooled values and the sizes."""

import math
from typing import Any

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.permutation.exact.bound.strata import variance_factor
from ispvalue.permutation.exact.bound.tails import is_clustered, peeled_run

FEWEST_VALUES = 50  # with fewer, draws are so cheap that the bound would not repay its compiling
_FAR = 4.0  # standard deviations
_WIDEST_GAP = 30.0  # between clusters of sums, in their widths, that a grid resolves in good time
_FEW_RUNS = 16  # make any grid cheap


@borrowing
def _is_even(strata: Any) -> bool:
    """Whether no few values rule the sum, and its law has no lumps too fine for the grid."""
    variance, within, reach, gap, step, runs = 0.0, 0.0, 0.0, 0.0, math.inf, 0
    squares, members = 0.0, 0
    for place in range(strata.size):
        stratum = strata[place]
        factor = variance_factor(stratum.total, stratum.quota)
        variance, within = variance + factor * stratum.squares, within + factor * stratum.within
        squares, members = squares + stratum.squares, members + stratum.total
        reach, gap = max(reach, stratum.reach), max(gap, stratum.gap)
        step, runs = min(step, stratum.step), runs + stratum.stop - stratum.first
    sd = math.sqrt(variance)
    # One value is far even for a sum, or is far among the values and has a quarter of the squares.
    is_heavy = reach > _FAR * sd or reach**2 > squares * max(_FAR**2 / members, 0.25)
    is_resolved = gap <= max(_WIDEST_GAP * math.sqrt(within), sd / _WIDEST_GAP) or sd <= 300 * step
    return not is_heavy and (is_resolved or runs <= _FEW_RUNS)


@inlined
def is_tight(tree: Any, strata: Any, rests: Any) -> bool:
    """The arguments are those of `tail`."""
    members = 0
    for place in range(strata.size):
        members += strata[place].total
    if members < FEWEST_VALUES:
        return False
    if _is_even(strata):
        return True
    if not rests.size:
        return False
    whole, rest = strata[0], rests[0]
    expected = whole.quota * rest.total // whole.total
    # Single values are counted, so the least smooth sums to be inverted are those of two.
    rest.quota = max(min(2, rest.total), min(expected, rest.total - 2))
    distance = rest.mean - tree[peeled_run(tree, whole)].value
    return is_clustered(rest, distance, rest.quota) and _is_even(rests)
