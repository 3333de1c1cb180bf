"""`association_test` and `anova_test`, as users call them."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from design_truth import exact_anova, exact_association, whole_numbers
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from truth import Z, assert_valid

from ispvalue import adjust_pvalues, anova_test, association_test, permutation_test
from ispvalue.core.errors import AnalysisWarning, InputError

TESTS = {
    "pearson": association_test,
    "spearman": association_test,
    "f": anova_test,
    "kruskal": anova_test,
}
every_statistic = pytest.mark.parametrize("statistic", TESTS)
one_of_each = pytest.mark.parametrize("statistic", ["pearson", "kruskal"])


def run(statistic, values, labels, **options):
    options = {"rng": 1, "threads": 1} | options
    return TESTS[statistic](values, labels, statistic=statistic, **options)


def family(features=12, size=30, seed=0):
    rng = np.random.default_rng(seed)
    labels = np.arange(size) % 3
    effects = np.linspace(0, 2, features) * labels[:, None]
    return np.maximum(rng.normal(size=(size, features)) + effects - 1, 0).round(1), labels


@every_statistic
def test_statistics_are_scipys(statistic):
    values, labels = family(4)
    peer = {
        "pearson": lambda x: stats.pearsonr(x, labels),
        "spearman": lambda x: stats.spearmanr(x, labels),
        "f": lambda x: stats.f_oneway(*(x[labels == each] for each in range(3))),
        "kruskal": lambda x: stats.kruskal(*(x[labels == each] for each in range(3))),
    }[statistic]
    expected = [peer(column).statistic for column in values.T]
    np.testing.assert_allclose(run(statistic, values, labels, n_resamples=9).statistic, expected)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=2, max_size=3),
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(0, 3), st.booleans()), min_size=1, max_size=1
    ),
    st.lists(st.integers(0, 4), min_size=3, max_size=3),
    st.sampled_from(list(TESTS)),
    st.booleans(),
)
def test_small_cases_are_exact(more, last, first, statistic, stratified):
    samples = np.array([*zip(first, range(3), strict=True), *more, last[0][:2]])
    (values, labels), size = samples.T, len(samples)
    if np.ptp(values) == 0 or np.unique(labels).size == size:
        return
    strata = stratified * (np.arange(size) >= 4)
    orders = np.array(list(itertools.permutations(range(size))))
    orders = orders[(strata[orders] == strata).all(axis=1)]
    a, b = (
        stats.rankdata(x) if statistic in ("spearman", "kruskal") else x for x in (values, labels)
    )
    if TESTS[statistic] is anova_test:
        every = sum(a[orders][:, b == g].sum(axis=1) ** 2 / np.sum(b == g) for g in np.unique(b))
        expected = np.mean(every >= every[0] - 1e-9)
    else:
        every = a[orders] @ b
        expected = min(1, 2 * np.mean(every >= every[0]), 2 * np.mean(every <= every[0]))
    result = run(statistic, 1000 + values / 10, labels, strata=strata)
    assert result.exact
    assert result.pvalue == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("kind", ["normal", "skewed", "tied", "sparse"])
@pytest.mark.parametrize("correlation", [True, False])
def test_deep_pvalues_are_close_to_exact(kind, correlation):
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1, 2], [30, 14, 8] if correlation else [5, 9, 26])
    values = whole_numbers(kind, labels.size, rng)
    exact = (exact_association if correlation else exact_anova)(values, labels)
    for level in (1e-3, 1e-7, 1e-11):
        observed = exact.labels_near(labels, level, rng)
        if correlation:
            result = run("pearson", -values, observed, alternative="less")
        else:
            result = run("f", values, observed)
        truth = exact.pvalue(observed)
        assert result.standard_error < 0.08 * truth
        own = np.exp(result.log_weight) / result.n_resamples * (not result.exact)
        assert abs(result.pvalue - truth) <= Z * result.standard_error + own + 1e-9 * truth


@pytest.mark.parametrize(("groups", "size"), [(7, 3), (10, 2)])
def test_small_groups_that_are_wholly_separated(groups, size):
    truth = math.factorial(groups) * math.factorial(size) ** groups / math.factorial(groups * size)
    result = run("kruskal", np.arange(groups * size), np.arange(groups * size) // size)
    assert abs(result.pvalue - truth) <= Z * result.standard_error <= truth / 2


@one_of_each
@pytest.mark.parametrize("n_resamples", [0, 3, 40])
def test_null_pvalues_are_valid(statistic, n_resamples):
    rng = np.random.default_rng(n_resamples)
    labels, strata = np.repeat([0, 1, 2], [3, 6, 15]), np.arange(24) % 2
    values = rng.poisson(0.7, (24, 250)) ** 2 + 5.0 * strata[:, None]
    values[rng.random(values.shape) < 0.02] = np.nan
    assert_valid(run(statistic, values, labels, strata=strata, n_resamples=n_resamples).pvalue)


@every_statistic
def test_two_classes_agree_with_permutation_test(statistic):
    values, labels = family(5, 45)
    values, labels = values[labels != 1], labels[labels != 1]
    simple = "mean" if statistic in ("pearson", "f") else "rank"
    expected = permutation_test(values[labels == 2], values[labels == 0], statistic=simple, rng=1)
    result = run(statistic, values, labels)
    np.testing.assert_allclose(result.pvalue, expected.pvalue)
    r = stats.pearsonr(values[:, 0], labels).statistic
    if statistic in ("pearson", "f"):
        assert result.statistic[0] == pytest.approx(r if statistic != "f" else 28 / (r**-2 - 1))


@one_of_each
def test_results_do_not_depend_on_container_order_or_threads(statistic):
    values, labels = family()
    expected = run(statistic, values, labels, n_resamples=300).to_frame()
    order = np.random.default_rng(0).permutation(labels.size)
    names = pd.Index([f"s{place}" for place in range(labels.size)])
    for given_values, given_labels, options in [
        (values[order], labels[order], {"threads": 2}),
        (sparse.csr_matrix(values), labels.tolist(), {}),
        (sparse.coo_array(values.T), labels, {"axis": 1}),
        (pd.DataFrame(values, names), pd.Series(labels, names).iloc[order], {}),
    ]:
        result = run(statistic, given_values, given_labels, n_resamples=300, **options)
        pd.testing.assert_frame_equal(result.to_frame(), expected)


@one_of_each
@pytest.mark.parametrize("correction", ["bonferroni", "bh"])
def test_screening_changes_no_decision(statistic, correction):
    values, labels = family(25)
    full = run(statistic, values, labels, n_resamples=2000)
    screened = run(statistic, values, labels, n_resamples=2000, screen=True, correction=correction)
    rejected = adjust_pvalues(full.pvalue, correction) <= 0.05
    assert 0 < rejected.sum() < rejected.size
    np.testing.assert_array_equal(screened.pvalue, np.where(rejected, full.pvalue, 1))


@every_statistic
def test_missing_values_and_labels_are_left_out(statistic):
    values, labels = family(1)
    values, labels, strata = values[:, 0], labels.astype(float), np.arange(30.0) % 2
    expected = run(statistic, values[5:], labels[5:], strata=strata[5:])
    values[:3], labels[3:5], strata[4] = np.nan, np.nan, np.nan
    with pytest.warns(AnalysisWarning, match="2 of 30 samples lack"):
        assert run(statistic, values, labels, strata=strata) == expected
    assert np.isnan(run(statistic, [*values[:3], 1, 2], [0, 1, 2, 0, 0]).pvalue)
    assert np.isnan(run(statistic, values, np.arange(30) % 3, nan_policy="propagate").pvalue)
    with pytest.raises(InputError, match="holds NaN"):
        run(statistic, values, labels, nan_policy="raise")


@pytest.mark.parametrize("statistic", ["pearson", "f"])
def test_ties_survive_single_precision_and_scale(statistic):
    whole, labels = np.array([28, 24, 20, 26, 20, 19, 27, 23, 21]), np.arange(9) // 3
    expected = run(statistic, whole, labels).pvalue
    single = (whole / 30).astype(np.float32)
    for values in (single, single.astype(float), whole * 1e-200, whole * 1e200, whole + 1e12):
        assert run(statistic, values, labels).pvalue == pytest.approx(expected)


def test_unusual_but_sound_input():
    labels = [0, 0, 1, 1, 2]
    assert anova_test([3, 3, 3, 3, 3], labels).pvalue == 1
    assert anova_test([1, 1, 2, 2, 5], labels).statistic == np.inf
    assert anova_test([1, 2, 3, 4, np.inf], labels, statistic="kruskal").pvalue == pytest.approx(
        0.2
    )
    assert anova_test(np.empty((5, 0)), labels).pvalue.shape == (0,)
    stages = pd.Categorical(["low", "low", "mid", "mid", "high"], ["low", "mid", "high"], True)
    assert association_test([1, 2, 3, 4, 5], stages) == association_test([1, 2, 3, 4, 5], labels)


def test_sparse_input_may_have_many_samples():
    size = 300_000
    values = sparse.csc_array((np.ones(6), (np.arange(6), np.zeros(6, int))), (size, 1))
    labels = np.arange(size) * 3 // size
    expected = stats.hypergeom.pmf(6, size, size // 3, 6)
    assert anova_test(values, labels).pvalue[0] == pytest.approx(3 * expected)
    assert association_test(values, labels).pvalue[0] == pytest.approx(2 * expected)


@pytest.mark.parametrize(
    ("statistic", "labels", "options", "reason"),
    [
        ("pearson", [2, 2, 2, 2], {}, "constant"),
        ("pearson", list("abab"), {}, "must hold numbers"),
        ("pearson", [1, 2, 3, np.inf], {}, "infinite"),
        ("pearson", [1, 2, 3], {}, "needs 4"),
        ("pearson", [1, 1, 2, 2], {"strata": list("aabb")}, "does not vary within"),
        ("pearson", [1, 2, 3, 4], {"proposal": "paper"}, "two groups only"),
        ("f", list("aaaa"), {}, "at least two groups"),
        ("f", list("abcd"), {}, "group of its own"),
    ],
)
def test_plain_reasons(statistic, labels, options, reason):
    with pytest.raises(InputError, match=reason):
        run(statistic, [1.0, 4, 2, 3], labels, **options)


@every_statistic
@pytest.mark.parametrize("size", [9, 30])
def test_features_with_gaps_of_their_own_are_tested_as_if_alone(statistic, size):
    values, labels = family(16, size)
    labels[-1], strata = 3, np.arange(size) % 2  # a group that some features lack
    rng = np.random.default_rng(1)
    values[rng.integers(size - 6, size, (2, 16)), np.arange(16)] = np.nan
    together = run(statistic, values, labels, strata=strata, n_resamples=200)
    for feature in range(16):
        alone = np.full(values.shape, np.nan)  # its place sets its stream
        alone[:, feature] = values[:, feature]
        found = run(statistic, alone, labels, strata=strata, n_resamples=200)
        for field in ("statistic", "pvalue"):
            np.testing.assert_equal(
                getattr(found, field)[feature], getattr(together, field)[feature]
            )
