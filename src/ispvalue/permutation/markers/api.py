"""`marker_test`: every group against the rest or a control, in every feature."""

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
from ispvalue.core.labels import for_samples, label_codes, stratum_codes
from ispvalue.core.parallel import Workers
from ispvalue.core.screening import DECISION_COLUMNS, Screen, decide
from ispvalue.core.streams import Seed, root_key
from ispvalue.permutation.data.annotated import labels_of, values_of
from ispvalue.permutation.data.inputs import Values, as_features
from ispvalue.permutation.markers.family import MarkerFamily
from ispvalue.permutation.markers.logged import may_be_logged
from ispvalue.permutation.markers.table import by_group, with_scores
from ispvalue.permutation.markers.uns import check_key, log_base_of, write_markers
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import check_options

if TYPE_CHECKING:
    import pandas as pd


def _reference_codes(reference: Any, labels: list[Any]) -> tuple[int, ...]:
    """The places in `labels` of one group or of several. Text also names a number."""
    if reference is None or (isinstance(reference, str) and reference == "rest" not in labels):
        return ()  # "rest" is how scanpy's users say it
    is_one = isinstance(reference, str) or not np.iterable(reference)
    places = {str(label): place for place, label in enumerate(labels)}
    codes = set()
    for name in [reference] if is_one else reference:
        code = labels.index(name) if name in labels else places.get(str(name))
        if code is None:
            shown = ", ".join(map(repr, labels[:20])) + (", ..." if len(labels) > 20 else "")
            raise InputError(f"the reference {name!r} is none of the groups {shown}")
        codes.add(code)
    if not 0 < len(codes) < len(labels):
        raise InputError("reference must name some of the groups, and leave one to be tested")
    return tuple(sorted(codes))


def _make_family(
    values: Any, groups: Any, strata: Any, layer: str | None, statistic: str, reference: Any
) -> tuple[MarkerFamily, list[Any], Any]:
    """And the names of its groups and features."""
    groups, strata = labels_of(values, groups), labels_of(values, strata)
    features = as_features("values", values_of(values, layer), 0)
    if len(features.shape) > 1:
        raise InputError("values must have samples in rows and features in columns")
    matrix, samples = features.matrix, features.samples
    codes, labels = label_codes(for_samples("groups", groups, samples, matrix.shape[1]))
    if len(labels) < 2:
        raise InputError(f"groups has {len(labels)} distinct labels, and a comparison needs two")
    controls = _reference_codes(reference, labels)
    if strata is not None:
        strata = np.asarray(for_samples("strata", strata, samples, codes.size), object)[codes >= 0]
    if (codes < 0).any():
        warn(f"{np.sum(codes < 0):,} samples have no group, and are left out", stacklevel=3)
        matrix, codes = matrix[:, codes >= 0], codes[codes >= 0]
    strata = stratum_codes(strata, None, codes.size)
    names = range(matrix.shape[0]) if features.names is None else features.names
    return MarkerFamily(matrix, codes, strata, statistic, controls), labels, names


def marker_test(
    values: Values,
    groups: ArrayLike | str,
    *,
    reference: Any = None,
    statistic: Literal["rank", "mean", "welch", "median"] = "rank",
    alternative: Alternative = "two-sided",
    strata: ArrayLike | str | None = None,
    layer: str | None = None,
    key_added: str | None = None,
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
    """Test every group against the rest or a control, corrected over all groups and features.

    Parameters
    ----------
    values : array_like, DataFrame, sparse matrix or AnnData
        Samples in rows, features in columns.
    groups, strata : array_like or str
        Each sample's label; for an AnnData, also the name of a column of ``obs``. Samples without
        a group are left out, with a warning.
    reference : label or list of labels, optional
        The control group, or several that are pooled. Every other group is tested against it, in
        place of the rest.
    layer : str, optional
        Of an AnnData: one of its layers, or "raw". By default, X.
    key_added : str, optional
        Also write the results to the AnnData's ``uns[key_added]``, for scanpy's plots. Its column
        of groups becomes a category of text. Without a key, the AnnData is not changed.
    statistic, alternative, proposal, nan_policy, n_resamples, rng, screen, threads, progress
        As in `permutation_test`, with the group as x and the rest as y.
    alpha, correction
        For ``pvalue_adjusted`` and ``rejected``.

    Returns
    -------
    DataFrame
        A row for each tested group and feature: the test, the effect sizes and the diagnostics.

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
    workers = Workers.checked(threads, progress)
    if key_added is not None:
        check_key(values, groups, key_added)
    family, labels, names = _make_family(values, groups, strata, layer, statistic, reference)
    testable = family.find_testable(nan_policy, describe=lambda row: f"feature {names[row]!r}")

    screening = Screen(alpha, correction, int(testable.sum())) if screen else None
    if screening:
        family.warn_if_unreachable(method, screening)
    columns = decide(family.run(testable, method, screening, workers), alpha, correction, screen)
    rows, columns = by_group(columns, [labels[code] for code in family.tested], names)
    leading = {name: columns[name] for name in DECISION_COLUMNS}
    log_base = log_base_of(values) if may_be_logged(family.matrix) else None
    table = with_scores(pd.DataFrame(rows | leading | columns), alternative, log_base)
    if key_added is not None:
        write_markers(
            values,
            key_added,
            table,
            groupby=str(groups),
            reference=[labels[code] for code in family.reference],
            statistic=statistic,
            layer=layer,
            correction=correction,
        )
    return table
