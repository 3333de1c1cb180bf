"""`anova_test`."""

from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import check_choice
from ispvalue.core.choices import (
    ANOVA_STATISTICS,
    DEFAULT_RESAMPLES,
    MAX_GROUPS,
    Correction,
    NanPolicy,
    PermutationProposal,
)
from ispvalue.core.errors import InputError
from ispvalue.core.labels import for_samples, label_codes
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import Seed, root_key
from ispvalue.permutation.classes import ClassFamily, check_mixing, labelled_strata
from ispvalue.permutation.data.annotated import labels_of, values_of
from ispvalue.permutation.data.classes import make_classes
from ispvalue.permutation.data.inputs import Features, Values, as_features
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import PermutationResult, check_options
from ispvalue.permutation.several_groups.proposal import Grouping


def _is_enough(labels: np.ndarray) -> bool:
    return 2 <= np.unique(labels).size < labels.size


def anova_family(
    features: Features, groups: np.ndarray, strata: np.ndarray, statistic: str
) -> ClassFamily:
    """`groups` has a code for each sample, or NaN."""
    ranked, classes = statistic == "kruskal", make_classes(groups.astype(float), strata)
    count = np.unique(classes.labels).size
    if count < 2:
        raise InputError(f"a test needs at least two groups, and the samples have {count}")
    if count == classes.labels.size:
        raise InputError("every sample is a group of its own: some group needs two samples")
    if count > MAX_GROUPS:
        raise InputError(
            f"{count:,} groups are more than the limit of {MAX_GROUPS}. Merge or leave out some, "
            "test each against the rest, or test for association if the labels are a measurement."
        )
    check_mixing(classes, "the group")
    return ClassFamily(features, classes, statistic, partial(Grouping, ranked=ranked), _is_enough)


def anova_test(
    values: Values,
    groups: ArrayLike,
    *,
    statistic: Literal["f", "kruskal"] = "f",
    strata: ArrayLike | None = None,
    layer: str | None = None,
    axis: int = 0,
    proposal: PermutationProposal = "auto",
    nan_policy: NanPolicy = "omit",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    screen: bool = False,
    alpha: float = 0.05,
    correction: Correction = "bonferroni",
    threads: int | None = None,
    progress: bool = False,
) -> PermutationResult:
    """Test whether the samples of up to 20 groups are exchangeable, for one feature or many.

    Parameters
    ----------
    values : array_like, DataFrame, sparse matrix or AnnData
        Samples along `axis`; the other axes are features. With an AnnData, `groups` and `strata`
        may name columns of ``obs``.
    groups : array_like
        A label for each sample. A Series is matched to a DataFrame's samples by label. Samples
        without a group are left out, with a warning that counts them. Two groups get the
        two-sided p-value of `permutation_test` for their means or ranks.
    statistic : {"f", "kruskal"}
        One-way F, or the Kruskal–Wallis H with its tie correction. It is NaN for a constant
        feature, whose p-value is 1.
    strata : array_like, optional
        A label for each sample. Groups are permuted only within strata; the statistic is still
        that of the pooled samples.
    proposal : {"auto", "staged", "direct"}
    layer, axis, nan_policy, n_resamples, rng, screen, alpha, correction, threads, progress
        As in `permutation_test`.

    Examples
    --------
    >>> result = anova_test([1, 2, 4, 5, 7, 8], ["a", "a", "b", "b", "c", "c"])
    >>> round(result.statistic, 9), round(90 * result.pvalue, 9), result.exact
    (36.0, 6.0, True)
    """
    check_choice("statistic", statistic, ANOVA_STATISTICS)
    alpha, n_resamples = check_options(
        "two-sided", proposal, nan_policy, correction, alpha, n_resamples
    )
    workers = Workers.checked(threads, progress)
    groups, strata = labels_of(values, groups), labels_of(values, strata)
    features = as_features("values", values_of(values, layer), axis)
    codes, _ = label_codes(
        for_samples("groups", groups, features.samples, features.matrix.shape[1])
    )
    labels = np.where(codes < 0, np.nan, codes)
    family = anova_family(features, labels, labelled_strata(strata, features, labels), statistic)
    method = Method(statistic, "two-sided", proposal, n_resamples, root_key(rng))
    decision = (alpha, correction) if screen else None
    return family.test(method, nan_policy, decision, workers, "a group")
