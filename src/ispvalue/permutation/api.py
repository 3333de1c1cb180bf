"""`permutation_test`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ispvalue.core.checks import check_choice, check_fraction, check_resamples
from ispvalue.core.choices import (
    ALTERNATIVES,
    CORRECTIONS,
    DEFAULT_RESAMPLES,
    PERMUTATION_STATISTICS,
    PROPOSALS,
)
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Result, shaped
from ispvalue.core.screening import Screen, decide
from ispvalue.core.streams import root_key
from ispvalue.permutation.family import Method, find_testable, run_family, warn_if_unreachable
from ispvalue.permutation.groups import make_groups


@dataclass(frozen=True, repr=False)
class PermutationResult(Result):
    """`exact` marks enumerated tests, and `screened` those that screening set to 1."""

    exact: Any
    screened: Any


def permutation_test(
    x: Any,
    y: Any,
    *,
    statistic: str | Callable[..., Any] = "mean",
    alternative: str = "two-sided",
    paired: bool = False,
    strata: Any = None,
    proposal: str = "auto",
    axis: int = 0,
    nan_policy: str = "omit",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = None,
    screen: bool = False,
    alpha: float = 0.05,
    correction: str = "bonferroni",
    threads: int | None = None,
    progress: bool = False,
) -> PermutationResult:
    """Test whether the samples of two groups are exchangeable, for one feature or many.

    Parameters
    ----------
    x, y : array_like
        Samples along `axis`; the other axes are features.
    statistic : {"mean", "median", "welch", "rank"} or callable
        x minus y in mean, median or mean mid-rank, or Welch's t. For pairs: the mean, median,
        mean signed rank or t of the differences. A callable takes ``(x, y)``, and is called on
        many arrangements at once if it also takes ``axis``.
    alternative : {"two-sided", "greater", "less"}
        "greater" means that x tends to exceed y. Two sides give min(1, 2 min(p₊, p₋)).
    paired : bool
        Swap only within the pairs ``(x[i], y[i])``.
    strata : array_like, optional
        Permute only within strata: the labels of x and then of y, or a pair of label arrays.
    proposal : {"auto", "paper", "direct"}
        A ladder of tilts, the paper's single tilt, or uniform permutations.
    axis : int
    nan_policy : {"omit", "propagate", "raise"}
        A feature with too few values left, or any NaN under "propagate", gets the p-value NaN.
    n_resamples : int
        Draws for each side. With no more arrangements than this, the test is exact.
    rng : int or Generator, optional
    screen : bool
        Stop tests that `correction` at level `alpha` cannot reject, and report 1 for them. The
        rejections are exactly those of the full run.
    alpha : float
    correction : {"bonferroni", "holm", "bh", "by"}
        Used for screening only: pass the p-values to `adjust_pvalues` with the same method.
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
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("proposal", proposal, PROPOSALS)
    check_choice("nan_policy", nan_policy, ("omit", "propagate", "raise"))
    check_choice("correction", correction, CORRECTIONS)
    alpha = check_fraction("alpha", alpha)
    workers = Workers.checked(1 if threads is None and callable(statistic) else threads, progress)
    method = Method(statistic, alternative, proposal, check_resamples(n_resamples), root_key(rng))
    groups = make_groups(x, y, axis, paired, strata)
    testable = find_testable(groups, statistic, nan_policy)

    screening = Screen(alpha, correction, int(testable.sum())) if screen else None
    if screening:
        warn_if_unreachable(groups, method, screening)
    columns = run_family(groups, testable, method, screening, workers)
    if screening:
        decided = decide(columns, alpha, correction, screened=True)
        columns = {name: decided[name] for name in columns}
    return PermutationResult(**shaped(columns, groups.shape))
