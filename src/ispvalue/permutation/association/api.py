"""`association_test`."""

from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers, check_choice, rounding_error
from ispvalue.core.choices import (
    ASSOCIATION_STATISTICS,
    DEFAULT_RESAMPLES,
    Alternative,
    Correction,
    NanPolicy,
    PermutationProposal,
)
from ispvalue.core.errors import InputError
from ispvalue.core.labels import for_samples
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import Seed, root_key
from ispvalue.permutation.association.proposal import Variable
from ispvalue.permutation.classes import ClassFamily, check_mixing, labelled_strata
from ispvalue.permutation.data.annotated import labels_of, values_of
from ispvalue.permutation.data.classes import make_classes
from ispvalue.permutation.data.inputs import Features, Values, as_features
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import PermutationResult, check_options


def _varies(labels: np.ndarray) -> bool:
    return bool((labels != labels[:1]).any())


def association_family(
    features: Features,
    variable: np.ndarray,
    strata: np.ndarray,
    statistic: str,
    name: str = "the variable",
) -> ClassFamily:
    ranked, classes = statistic == "spearman", make_classes(variable.astype(float), strata)
    if not classes.labels.size:
        raise InputError(f"{name} has no value for any sample")
    if not _varies(classes.labels):
        raise InputError(
            f"{name} is constant: it is {classes.labels[0]:g} for every sample that has a value, "
            "so nothing can correlate with it"
        )
    if np.isinf(classes.labels).any() and not ranked:
        raise InputError(
            f"{name} holds an infinite value: use the spearman statistic, or mark it as missing"
        )
    check_mixing(classes, name)
    make_statistic = partial(Variable, ranked=ranked, precision=rounding_error(variable))
    return ClassFamily(features, classes, statistic, make_statistic, _varies)


def _as_variable(variable: ArrayLike, features: Features) -> np.ndarray:
    listed = for_samples("variable", variable, features.samples, features.matrix.shape[1])
    if getattr(listed.dtype, "ordered", False) and listed.dtype.categories.dtype.kind not in "biuf":
        codes = np.asarray(getattr(listed, "cat", listed).codes)  # of a pandas category
        return np.where(codes < 0, np.nan, codes)
    if isinstance(variable, list | tuple):
        listed = variable
    try:
        return as_numbers("variable", listed)
    except InputError:
        raise InputError(
            "variable must hold numbers. Code ordered levels as numbers, or compare unordered "
            "groups with anova_test."
        ) from None


def association_test(
    values: Values,
    variable: ArrayLike,
    *,
    statistic: Literal["pearson", "spearman"] = "pearson",
    alternative: Alternative = "two-sided",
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
    """Test whether each feature is independent of one variable, such as age, dose or stage.

    Parameters
    ----------
    values : array_like, DataFrame, sparse matrix or AnnData
        Samples along `axis`; the other axes are features. With an AnnData, `variable` and `strata`
        may name columns of ``obs``.
    variable : array_like
        A number for each sample. A Series is matched to a DataFrame's samples by label, and an
        ordered category of text counts 0, 1, 2, …. Samples without a value are left out, with a
        warning that counts them.
    statistic : {"pearson", "spearman"}
        The correlation of the values, or of their mid-ranks. It is NaN for a constant feature,
        whose p-value is 1.
    alternative : {"two-sided", "greater", "less"}
        "greater" means a positive correlation. Two sides give min(1, 2 min(p₊, p₋)).
    strata : array_like, optional
        A label for each sample. The variable is permuted only within strata.
    proposal : {"auto", "staged", "direct"}
    layer, axis, nan_policy, n_resamples, rng, screen, alpha, correction, threads, progress
        As in `permutation_test`.

    Examples
    --------
    >>> result = association_test([1.2, 1.9, 3.4, 3.1, 5.0], [1, 2, 3, 4, 5], alternative="greater")
    >>> round(result.statistic, 3), round(120 * result.pvalue, 9), result.exact
    (0.95, 2.0, True)
    """
    check_choice("statistic", statistic, ASSOCIATION_STATISTICS)
    alpha, n_resamples = check_options(
        alternative, proposal, nan_policy, correction, alpha, n_resamples
    )
    workers = Workers.checked(threads, progress)
    variable, strata = labels_of(values, variable), labels_of(values, strata)
    features = as_features("values", values_of(values, layer), axis)
    labels = _as_variable(variable, features)
    codes = labelled_strata(strata, features, labels)
    family = association_family(features, labels, codes, statistic)
    method = Method(statistic, alternative, proposal, n_resamples, root_key(rng))
    decision = (alpha, correction) if screen else None
    return family.test(method, nan_policy, decision, workers, "a value of the variable")
