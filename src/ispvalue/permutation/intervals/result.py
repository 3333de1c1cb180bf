"""A result of `permutation_test`, with its intervals."""

from dataclasses import dataclass

import numpy as np

from ispvalue.core.multiplicity import adjust_pvalues
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Reals, shaped
from ispvalue.permutation.intervals.levels import Confidence
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import PermutationResult
from ispvalue.permutation.two_groups.groups import Groups


@dataclass(frozen=True, repr=False, kw_only=True)
class IntervalResult(PermutationResult):
    """`effect` estimates the shift of x from y, and its interval runs from `low` to `high`."""

    effect: Reals
    low: Reals
    high: Reals


def with_intervals(
    result: PermutationResult,
    groups: Groups,
    method: Method,
    confidence: Confidence,
    alpha: float,
    workers: Workers,
) -> IntervalResult:
    from ispvalue.permutation.intervals.family import interval_columns  # loads SciPy

    adjusted = adjust_pvalues(np.ravel(result.pvalue), confidence.correction)
    tested, rejected = ~np.isnan(adjusted), adjusted <= alpha
    chosen = rejected if confidence.of_rejected else tested
    miss = confidence.miss(int(tested.sum()), int(rejected.sum()))
    columns = interval_columns(groups, tested, chosen, miss, method, workers)
    return IntervalResult(**vars(result), **shaped(columns, groups.shape))
