from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from ispvalue import adjust_pvalues, marker_test, permutation_test
from ispvalue.core.errors import AnalysisWarning


@pytest.fixture
def cells(rng):
    labels = pd.Series([*"bac"] * 4, [f"cell{k}" for k in range(12)])
    values = pd.DataFrame(rng.poisson(1, (12, 3)), labels.index, [*"uvw"], float)
    values.loc[labels == "a", "v"] += 5
    values.iloc[0, 0] = np.nan
    return values, labels


def test_each_row_is_the_two_group_test_with_its_effects(cells):
    values, labels = cells
    found = marker_test(values, labels[::-1])
    assert list(found[:0])[:6] == [
        "group",
        "feature",
        "statistic",
        "pvalue",
        "pvalue_adjusted",
        "rejected",
    ]
    assert (found.pvalue_adjusted == adjust_pvalues(found.pvalue, "bh")).all()
    for row in found.itertuples():
        x, y = (values[row.feature][(labels == row.group) == own].dropna() for own in (True, False))
        assert row.pvalue == permutation_test(x, y, statistic="rank").pvalue
        assert row.auc == pytest.approx(stats.mannwhitneyu(x, y).statistic / x.size / y.size)
        effects = row.size_group, row.mean_rest, row.nonzero_group, row.mean_difference
        assert effects == pytest.approx((x.size, y.mean(), (x != 0).mean(), x.mean() - y.mean()))


def test_annotated_data_by_layer_and_column(cells):
    values, labels = cells
    matrix, obs = sparse.csr_matrix(values), labels.astype("category").to_frame("type")
    raw = SimpleNamespace(X=matrix, var_names=values.columns)
    data = SimpleNamespace(
        X=-matrix,
        layers={"counts": matrix},
        raw=raw,
        obs=obs,
        obs_names=obs.index,
        var_names=values.columns,
    )
    for layer in ("counts", "raw"):
        pd.testing.assert_frame_equal(
            marker_test(data, "type", layer=layer), marker_test(values, labels)
        )
    with pytest.raises(ValueError, match="its layers are 'counts', 'raw'"):
        marker_test(data, "type", layer="logs")
    with pytest.raises(ValueError, match="it has type"):
        marker_test(data, "kind")


def test_samples_without_a_group_are_left_out_and_counted(cells):
    values, labels = cells
    with pytest.warns(AnalysisWarning, match="4 samples have no group"):
        found = marker_test(values, labels.where(labels != "c"))
    pd.testing.assert_frame_equal(found, marker_test(values[labels != "c"], labels[labels != "c"]))
    with pytest.raises(ValueError, match="needs two"):
        marker_test(values, ["a"] * 12)


def test_screening_and_threads_change_no_decision(rng):
    labels = np.arange(150) % 3
    values = sparse.csr_array(rng.poisson(0.5 + np.outer(labels == 0, np.arange(40) / 30)))
    full = marker_test(values, labels, n_resamples=500, rng=1, threads=1)
    screened = marker_test(values, labels, n_resamples=500, rng=1, threads=2, screen=True)
    assert 10 < full.rejected.sum() < 110
    assert (full.rejected == screened.rejected).all()
    assert (full.pvalue == screened.pvalue)[full.rejected].all()
