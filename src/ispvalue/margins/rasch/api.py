"""`rasch_interval`: exact conditional inference for a covariate's effect in a Rasch model."""

from collections.abc import Hashable, Sequence
from typing import Literal, overload

import pandas as pd
from numpy.typing import ArrayLike

from ispvalue.core.checks import check_choice, check_fraction, check_resamples
from ispvalue.core.choices import (
    CORRECTIONS,
    DEFAULT_ITEM_RESAMPLES,
    DEFAULT_RESAMPLES,
    MARGIN_PROPOSALS,
    MAX_KEPT_RESAMPLES,
    Correction,
)
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import Seed, root_key
from ispvalue.margins.inputs import Groups, as_covariate, as_responses, split_groups, two_groups
from ispvalue.margins.rasch.interval import RaschInterval, conclude
from ispvalue.margins.rasch.items import (
    ItemIntervals,
    item_columns,
    with_decisions,
)
from ispvalue.margins.rasch.mixture import make_mixture
from ispvalue.margins.rasch.sheet import make_sheet


@overload
def rasch_interval(
    responses: ArrayLike,
    covariate: ArrayLike,
    *,
    confidence_level: float = ...,
    proposal: Literal["auto", "paper"] = ...,
    n_resamples: int | None = ...,
    rng: Seed = ...,
    threads: int | None = ...,
    progress: bool = ...,
) -> RaschInterval: ...
@overload
def rasch_interval(
    responses: ArrayLike,
    *,
    groups: Groups,
    compare: Sequence[Hashable] | None = ...,
    correction: Correction = ...,
    alpha: float = ...,
    confidence_level: float = ...,
    proposal: Literal["auto", "paper"] = ...,
    n_resamples: int | None = ...,
    rng: Seed = ...,
    threads: int | None = ...,
    progress: bool = ...,
) -> ItemIntervals: ...
def rasch_interval(
    responses: ArrayLike,
    covariate: ArrayLike | None = None,
    *,
    groups: Groups | None = None,
    compare: Sequence[Hashable] | None = None,
    correction: Correction = "holm",
    alpha: float = 0.05,
    confidence_level: float = 0.95,
    proposal: Literal["auto", "paper"] = "auto",
    n_resamples: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool = False,
) -> RaschInterval | ItemIntervals:
    """An interval for θ in logit P(xᵢⱼ = 1) = αᵢ + βⱼ + θ·vᵢⱼ, or one for each item's bias.

    Conditioning on the margins, and on which cells are missing, removes α and β. Coverage is at
    least `confidence_level` for any number of resamples; more of them shorten the interval.

    Parameters
    ----------
    responses : array_like
        Zeros and ones, people by items. NaN marks a missing response.
    covariate : array_like, optional
        v, of the same shape. Two DataFrames are matched by their labels.
    groups : array_like, mapping or str, optional
        In place of `covariate`: each person's group, or the name of the column that holds it.
        Each item is then measured against all the others, which are taken to be fair. With a
        DataFrame of responses, a Series or mapping is matched by its labels, and columns that
        are mostly neither 0 nor 1 are left out with a warning.
    compare : (focal, reference), optional
        Two of the groups. By default the later of two, in sorted order, is the focal one, unless
        it is called "ref" or "reference".
    correction : {"holm", "bonferroni", "bh", "by"}
        With `groups`, how p-values are adjusted for the number of items.
    alpha : float
        With `groups`, the level of `rejected`.
    confidence_level : float
    proposal : {"auto", "paper"}
        A grid of θ chosen from the margins and the covariate, or the paper's −6, −5.98, …, 6.
    n_resamples : int, optional
        9999 by default, or with `groups` 2000 for each item.
    rng : int or Generator, optional
    threads : int, optional
        All cores by default. Results do not depend on it.
    progress : bool

    Returns
    -------
    RaschInterval, or ItemIntervals with `groups`
        Both have `to_frame()`.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> v = rng.normal(size=(100, 8))
    >>> interval = rasch_interval(rng.logistic(size=v.shape) < v, v, rng=1)
    >>> interval.low < 1 < interval.high, interval.pvalue(0) < 1e-10
    (True, True)

    The first of eight items favours the second of two groups:

    >>> group = np.arange(400) % 2
    >>> responses = rng.logistic(size=(400, 8)) < 1.5 * np.outer(group, np.arange(8) == 0)
    >>> rasch_interval(responses, groups=group, rng=1).to_frame().query("rejected").index.tolist()
    [0]
    """
    confidence_level = check_fraction("confidence_level", confidence_level)
    alpha = check_fraction("alpha", alpha)
    check_choice("proposal", proposal, MARGIN_PROPOSALS)
    check_choice("correction", correction, CORRECTIONS)
    if n_resamples is None:
        n_resamples = DEFAULT_RESAMPLES if groups is None else DEFAULT_ITEM_RESAMPLES
    n = check_resamples(n_resamples, MAX_KEPT_RESAMPLES)
    workers, key = Workers.checked(threads, progress), root_key(rng)
    if covariate is not None and groups is None and compare is None:
        answers = as_responses("responses", responses)
        values = as_covariate(covariate, responses, answers)
        mixture = make_mixture(make_sheet(answers, key), values, proposal, key)
        return conclude(
            answers, values, confidence_level, mixture, mixture.sample(range(n), workers)
        )
    if groups is None or covariate is not None:
        raise InputError("give either a covariate, or groups and perhaps compare")

    responses, labels = split_groups(responses, groups)
    answers = as_responses("responses", responses)
    two, items = two_groups(labels, len(answers), compare), range(answers.shape[1])
    columns = item_columns(
        answers[two.kept], two.is_focal, items, confidence_level, proposal, n, key, workers
    )
    return ItemIntervals(
        items=list(responses.columns if isinstance(responses, pd.DataFrame) else items),
        **with_decisions(columns, correction, alpha),
        focal=two.focal,
        reference=two.reference,
        confidence_level=confidence_level,
        n_resamples=n,
    )
