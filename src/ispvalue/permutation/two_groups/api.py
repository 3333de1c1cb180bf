"""`permutation_test`."""

from collections.abc import Callable
from typing import Any, Literal

from numpy.typing import ArrayLike

from ispvalue.core.checks import check_choice
from ispvalue.core.choices import (
    DEFAULT_RESAMPLES,
    PERMUTATION_STATISTICS,
    Alternative,
    Correction,
    NanPolicy,
    PermutationProposal,
)
from ispvalue.core.parallel import Workers
from ispvalue.core.screening import Screen
from ispvalue.core.streams import Seed, root_key
from ispvalue.permutation.data.annotated import labels_of, values_of
from ispvalue.permutation.data.inputs import Values
from ispvalue.permutation.intervals.levels import Confidence, check_confidence
from ispvalue.permutation.intervals.result import with_intervals
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import PermutationResult, check_options, make_result
from ispvalue.permutation.two_groups.family import find_testable, run_features, warn_if_unreachable
from ispvalue.permutation.two_groups.groups import make_groups


def permutation_test(
    x: Values,
    y: Values,
    *,
    statistic: Literal["mean", "median", "welch", "rank"] | Callable[..., Any] = "mean",
    alternative: Alternative = "two-sided",
    paired: bool = False,
    strata: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    layer: str | None = None,
    proposal: PermutationProposal = "auto",
    axis: int = 0,
    nan_policy: NanPolicy = "omit",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    screen: bool = False,
    alpha: float = 0.05,
    correction: Correction = "bonferroni",
    confidence_level: float | None = None,
    simultaneous: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> PermutationResult:
    """Test whether the samples of two groups are exchangeable, for one feature or many.

    Parameters
    ----------
    x, y : array_like, DataFrame, sparse matrix or AnnData
        Samples along `axis`; the other axes are features. Labelled features, pairs and strata are
        matched by their labels.
    statistic : {"mean", "median", "welch", "rank"} or callable
        x minus y in mean, median or mean mid-rank, or Welch's t. For pairs: the mean, median,
        mean signed rank or t of the differences. A callable takes ``(x, y)``, and is called on
        many arrangements at once if it also takes ``axis``.
    alternative : {"two-sided", "greater", "less"}
        "greater" means that x tends to exceed y. Two sides give min(1, 2 min(p₊, p₋)).
    paired : bool
        Swap only within the pairs ``(x[i], y[i])``.
    strata : array_like, optional
        Permute only within strata: the labels of x and then of y, or a pair of label arrays. For
        AnnData, also the name of a column of ``obs``.
    layer : str, optional
        Of AnnData: one of its layers, or "raw". By default, X.
    proposal : {"auto", "staged", "paper", "direct"}
        "auto" aims at the exact p-value, by a bound where that is tight and otherwise by stages
        of tilted draws; "staged" never uses the bound. Or the paper's single tilt, or uniform
        permutations.
    axis : int
    nan_policy : {"omit", "propagate", "raise"}
        A feature with too few values left, or any NaN under "propagate", gets the p-value NaN.
    n_resamples : int
        Draws for each stage. If the values can be split in no more ways, the test is exact.
    rng : int or Generator, optional
    screen : bool
        Stop tests that `correction` at level `alpha` cannot reject, and report 1 for them. The
        rejections are exactly those of the full run.
    alpha : float
    correction : {"bonferroni", "holm", "bh", "by"}
        Used for screening only: pass the p-values to `adjust_pvalues` with the same method.
    confidence_level : float, optional
        Add `effect`, `low` and `high`: the shift of x from y, and an interval that covers it with
        at least this chance. For "mean", or for "rank" with the Hodges–Lehmann estimate. An end is
        infinite if the data cannot support it, or if `alternative` leaves it open.
    simultaneous : bool
        Make the features' intervals hold together. If `correction` is "bh" or "by", only those
        rejected at `alpha` get one, and the false coverage rate is controlled.
    threads : int, optional
        All cores by default, or one for a callable. Results do not depend on it.
    progress : bool
        Show a bar on standard error.

    Examples
    --------
    >>> x, y = [36.1, 36.9, 36.9, 36.7, 36.8], [36.7, 36.3, 36.1, 36.7, 36.1]
    >>> permutation_test(x, y, alternative="greater").pvalue == 27 / 252
    True
    """
    if not callable(statistic):
        check_choice("statistic", statistic, PERMUTATION_STATISTICS)
    alpha, n = check_options(alternative, proposal, nan_policy, correction, alpha, n_resamples)
    check_confidence(confidence_level, simultaneous, statistic)
    workers = Workers.checked(1 if threads is None and callable(statistic) else threads, progress)
    method = Method(statistic, alternative, proposal, n, root_key(rng))
    if isinstance(strata, str):
        strata = labels_of(x, strata), labels_of(y, strata)
    groups = make_groups(values_of(x, layer), values_of(y, layer), axis, paired, strata)
    testable = find_testable(groups, statistic, nan_policy)

    screening = Screen(alpha, correction, int(testable.sum())) if screen else None
    if screening:
        warn_if_unreachable(groups.log_arrangements(), method, screening)
    columns = run_features(groups, testable, method, screening, workers)
    result = make_result(columns, screening, groups.shape, groups.names)
    if confidence_level is None:
        return result
    confidence = Confidence(float(confidence_level), simultaneous, correction)
    return with_intervals(result, groups, method, confidence, alpha, workers)
