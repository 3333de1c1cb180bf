"""`marker_test`: every group against the rest, in every feature."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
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
from ispvalue.core.errors import InputError, warn
from ispvalue.core.family import run_family, scatter
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import DECISION_COLUMNS, Screen, decide
from ispvalue.core.streams import Seed, root_key
from ispvalue.permutation.data.inputs import (
    Values,
    as_features,
    for_samples,
    is_sparse,
    label_codes,
    stratum_codes,
)
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import check_options
from ispvalue.permutation.two_groups.family import find_testable, run_testable, warn_if_unreachable
from ispvalue.permutation.two_groups.groups import Groups, two_groups

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData


def each_vs_rest(matrix: Any, codes: np.ndarray, strata: np.ndarray | None) -> list[Groups]:
    """From features by samples, and each sample's group, counted from 0."""
    return [two_groups(matrix, codes == code, strata) for code in range(codes.max() + 1)]


def find_testable_markers(
    comparisons: list[Groups],
    statistic: str,
    nan_policy: str = "omit",
    describe: Callable[[Any], str] = "feature {}".format,
) -> np.ndarray:
    """By feature and group."""
    return np.column_stack(
        [find_testable(each, statistic, nan_policy, describe) for each in comparisons]
    )


@np.errstate(divide="ignore", invalid="ignore")
def _effects(groups: Groups, features: np.ndarray) -> Columns:
    rows = groups.rows(features)
    stored = rows.data if is_sparse(rows) else rows

    def totals(values: np.ndarray) -> np.ndarray:
        if is_sparse(rows):
            values = type(rows)((values.astype(float), rows.indices, rows.indptr), rows.shape)
            return np.array([values[:, side].sum(axis=1) for side in sides])
        return np.array([np.sum(values, axis=1, where=side) for side in sides])

    sides, missing = (groups.in_first, ~groups.in_first), np.isnan(stored)
    sizes = np.sum(sides, axis=1)[:, None] - totals(missing).astype(np.int64)
    means, nonzero = totals(np.where(missing, 0, stored)), totals(np.abs(stored) > 0)
    found = {"size": sizes, "mean": means / sizes, "nonzero": nonzero / sizes}
    return {
        "mean_difference": found["mean"][0] - found["mean"][1],
        **{
            f"{name}_{side}": both[place]
            for name, both in found.items()
            for place, side in enumerate(("group", "rest"))
        },
    }


def run_markers(
    comparisons: list[Groups],
    testable: np.ndarray,
    method: Method,
    screen: Screen | None,
    workers: Workers,
    first_feature: int = 0,
) -> Columns:
    """The result columns with effect sizes: all groups of one feature, then of the next."""
    count = len(comparisons)

    def run(tests: np.ndarray, threshold: float) -> Columns:
        effects, parts = [], []
        for code, groups in enumerate(comparisons):
            places = np.flatnonzero(tests % count == code)
            effects.append((places, _effects(groups, tests[places] // count)))
            places = places[testable.ravel()[tests[places]]]
            features, identities = tests[places] // count, tests[places] + first_feature * count
            parts.append((places, run_testable(groups, features, identities, method, threshold)))
        columns = scatter(tests.size, effects + parts)
        if method.statistic != "rank":
            return columns
        samples = np.maximum(columns["size_group"] + columns["size_rest"], 1)
        return {"auc": 0.5 + columns["statistic"] / samples, **columns}

    return run_family(run, testable.size, screen, workers, count * comparisons[0].chunk_size)


def _from_anndata(data: Any, layer: str | None, labels: list[Any]) -> tuple[Any, Any, list[Any]]:
    """The values, the features' names, and `labels` with the names of obs columns looked up."""
    layers: dict[str | None, Any] = {
        None: data,
        **({"raw": data.raw} if data.raw is not None else {}),
    }
    if layer in data.layers and layer is not None:
        values, names = data.layers[layer], data.var_names
    elif layer in layers and layers[layer].X is not None:
        values, names = layers[layer].X, layers[layer].var_names
    else:
        known = ", ".join(repr(name) for name in [*data.layers, *layers] if name) or "none"
        raise InputError(f"the AnnData has no layer {layer or 'X'!r}; its layers are {known}")
    for name in labels:
        if isinstance(name, str) and name not in data.obs:
            raise InputError(f"obs has no column {name!r}; it has {', '.join(data.obs) or 'none'}")
    found = [data.obs[each] if isinstance(each, str) else each for each in labels]
    return values.to_memory() if hasattr(values, "to_memory") else values, names, found


def marker_test(
    values: "Values | AnnData",
    groups: ArrayLike | str,
    *,
    statistic: Literal["rank", "mean", "welch", "median"] = "rank",
    alternative: Alternative = "two-sided",
    strata: ArrayLike | str | None = None,
    layer: str | None = None,
    proposal: PermutationProposal = "auto",
    nan_policy: NanPolicy = "omit",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    screen: bool = False,
    alpha: float = 0.05,
    correction: Correction = "bh",
    threads: int | None = None,
    progress: bool = False,
) -> "pd.DataFrame":
    """Test every group against the rest in every feature, corrected over all those tests.

    Parameters
    ----------
    values : array_like, DataFrame, sparse matrix or AnnData
        Samples in rows, features in columns.
    groups, strata : array_like or str
        Each sample's label; for an AnnData, also the name of a column of ``obs``. Samples without
        a group are left out, with a warning.
    layer : str, optional
        Of an AnnData: one of its layers, or "raw". By default, X.
    statistic, alternative, proposal, nan_policy, n_resamples, rng, screen, threads, progress
        As in `permutation_test`, with the group as x and the rest as y.
    alpha, correction
        For ``pvalue_adjusted`` and ``rejected``.

    Returns
    -------
    DataFrame
        A row for each group and feature: the test, the effect sizes and the diagnostics.

    Examples
    --------
    >>> markers = marker_test([[5, 1], [6, 0], [7, 1], [0, 0], [0, 1], [1, 0]], list("aaabbb"))
    >>> markers[["group", "feature", "auc", "pvalue"]].head(1)
      group  feature  auc  pvalue
    0     a        0  1.0     0.1
    """
    import pandas as pd

    check_choice("statistic", statistic, PERMUTATION_STATISTICS)
    alpha, n = check_options(alternative, proposal, nan_policy, correction, alpha, n_resamples)
    method = Method(statistic, alternative, proposal, n, root_key(rng))
    names, samples = None, getattr(values, "obs_names", None)
    if samples is not None:
        values, names, (groups, strata) = _from_anndata(values, layer, [groups, strata])
    elif layer is not None or isinstance(groups, str) or isinstance(strata, str):
        raise InputError("only an AnnData has layers and named labels: give a label for each row")
    features = as_features("values", values, 0)
    if len(features.shape) > 1:
        raise InputError("values must have samples in rows and features in columns")
    matrix, samples = features.matrix, features.samples if samples is None else samples
    names = next(
        each for each in (names, features.names, range(matrix.shape[0])) if each is not None
    )
    codes, labels = label_codes(for_samples("groups", groups, samples, matrix.shape[1]))
    if len(labels) < 2:
        raise InputError(f"groups has {len(labels)} distinct labels, and a comparison needs two")
    if strata is not None:
        strata = np.asarray(for_samples("strata", strata, samples, codes.size), object)[codes >= 0]
    if (codes < 0).any():
        warn(f"{np.sum(codes < 0):,} samples have no group, and are left out", stacklevel=2)
        matrix, codes = matrix[:, codes >= 0], codes[codes >= 0]
    comparisons = each_vs_rest(matrix, codes, stratum_codes(strata, None, codes.size))
    testable = find_testable_markers(
        comparisons, statistic, nan_policy, lambda row: f"feature {names[row]!r}"
    )

    screening = Screen(alpha, correction, int(testable.sum())) if screen else None
    if screening:
        warn_if_unreachable(max(each.log_arrangements() for each in comparisons), method, screening)
    workers = Workers.checked(threads, progress)
    columns = run_markers(comparisons, testable, method, screening, workers)
    columns = decide(columns, alpha, correction, screen)
    frame = pd.DataFrame(
        {
            "group": np.tile(pd.Series(labels).to_numpy(), len(names)),
            "feature": np.repeat(pd.Index(names).to_numpy(), len(labels)),
            **{name: columns[name] for name in DECISION_COLUMNS},
            **columns,
        }
    )
    by_group = np.arange(testable.size).reshape(testable.shape).T.ravel()
    return frame.take(by_group).reset_index(drop=True)
