import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from truth import Z, assert_valid, real_data, upper_tails

from ispvalue import adjust_pvalues, permutation_test
from ispvalue.core.choices import ALTERNATIVES, CORRECTIONS, PERMUTATION_STATISTICS, PROPOSALS
from ispvalue.core.errors import AnalysisWarning


def mean(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def rank(x, y, axis):
    ranks = stats.rankdata(np.concatenate([x, y], axis), axis=axis)
    return mean(*np.split(ranks, [x.shape[axis]], axis), axis)


TWO_SAMPLE = {
    "mean": mean,
    "median": lambda x, y, axis: np.median(x, axis) - np.median(y, axis),
    "welch": lambda x, y, axis: stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic,
    "rank": rank,
}
PAIRED = {
    "mean": mean,
    "median": lambda x, y, axis: np.median(x - y, axis),
    "welch": lambda x, y, axis: stats.ttest_rel(x, y, axis=axis).statistic,
    "rank": lambda x, y, axis: (np.sign(x - y) * stats.rankdata(abs(x - y), axis=axis)).mean(axis),
}
tenths = st.lists(st.integers(0, 12), min_size=2, max_size=12).map(np.array)


@pytest.mark.parametrize("statistic", PERMUTATION_STATISTICS)
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("paired", [False, True])
def test_exact_cases_equal_scipy(statistic, alternative, paired, rng):
    x, y = rng.normal(0.5, size=(7, 8)), rng.normal(size=(7 if paired else 4, 8))
    function = (PAIRED if paired else TWO_SAMPLE)[statistic]
    kind = "samples" if paired else "independent"
    expected = stats.permutation_test(
        (x, y), function, permutation_type=kind, alternative=alternative
    )
    for given_as in (statistic, function):
        result = permutation_test(x, y, statistic=given_as, alternative=alternative, paired=paired)
        assert result.exact.all()
        assert result.statistic == pytest.approx(expected.statistic)
        assert result.pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("statistic", ["mean", "welch", mean])
@pytest.mark.parametrize("change", [lambda v: v, lambda v: v + 1e6, lambda v: v / 3, np.float32])
def test_ties_survive_rounding(statistic, change):
    x, y = np.array([[36.1, 36.9, 36.9, 36.7, 36.8], [36.7, 36.3, 36.1, 36.7, 36.1]])
    result = permutation_test(change(x), change(y), statistic=statistic, alternative="greater")
    assert result.pvalue == 27 / 252


@given(tenths, tenths, st.sampled_from(PERMUTATION_STATISTICS), st.booleans())
def test_adding_a_million_changes_no_pvalue(x, y, statistic, paired):
    x, y = x / 10, (np.resize(y, x.size) if paired else y) / 10
    options = {"statistic": statistic, "paired": paired, "n_resamples": 200, "rng": 1}
    assert (
        permutation_test(x + 1e6, y + 1e6, **options).pvalue
        == permutation_test(x, y, **options).pvalue
    )


@given(tenths, tenths, st.sampled_from(PERMUTATION_STATISTICS), st.sampled_from(PROPOSALS))
def test_the_order_of_samples_does_not_matter(x, y, statistic, proposal):
    options = {"statistic": statistic, "proposal": proposal, "n_resamples": 50, "rng": 1}
    assert (
        permutation_test(x[::-1], y[::-1], **options).pvalue
        == permutation_test(x, y, **options).pvalue
    )


@given(tenths, tenths)
def test_exact_strata_equal_the_recursion(x, y):
    values, labels = np.r_[x[:7], y[:7]], np.r_[x[:7] >= 0, y[:7] < 0]
    strata = np.arange(values.size) % 3
    result = permutation_test(x[:7] / 7, y[:7] / 7, strata=strata, alternative="greater")
    assert result.pvalue == pytest.approx(upper_tails(values, labels, strata)[x[:7].sum()])


def arranged(samples, strata, copies, rng):
    """Uniform arrangements, within strata, of each column of samples."""
    values = np.repeat(samples, copies, axis=1)
    for stratum in np.unique(strata):
        values[strata == stratum] = rng.permuted(values[strata == stratum], axis=0)
    return values


@pytest.mark.parametrize("n", [0, 1, 10, 100])
@pytest.mark.parametrize("proposal", PROPOSALS)
@pytest.mark.parametrize("statistic", PERMUTATION_STATISTICS)
def test_valid_under_the_null(statistic, proposal, n, rng):
    options = {"statistic": statistic, "proposal": proposal, "n_resamples": n, "rng": rng}
    options["threads"], batch = 1, np.arange(24) // 7
    tied = arranged(rng.poisson(0.7, (24, 4)), np.zeros(24), 500, rng)
    pairs = arranged(rng.poisson(3, (24, 4)), np.arange(24) % 12, 500, rng)
    shifted = arranged(rng.standard_cauchy((24, 4)) + 5 * batch[:, None], batch, 500, rng)
    assert_valid(permutation_test(tied[:8], tied[8:], alternative="greater", **options).pvalue)
    assert_valid(permutation_test(pairs[:12], pairs[12:], paired=True, **options).pvalue)
    strata = (batch[::2], batch[1::2])
    assert_valid(permutation_test(shifted[::2], shifted[1::2], strata=strata, **options).pvalue)


@pytest.mark.parametrize("proposal", PROPOSALS)
def test_callables_are_valid_under_the_null(proposal, rng):
    x, y = np.split(arranged(rng.poisson(1, (18, 5)), np.zeros(18), 100, rng), 2)
    assert_valid(
        permutation_test(x, y, statistic=mean, proposal=proposal, n_resamples=5, rng=rng).pvalue
    )


@pytest.mark.parametrize("statistic", PERMUTATION_STATISTICS)
def test_a_feature_does_not_depend_on_its_chunk(statistic, rng):
    x, y = rng.poisson(4, (2, 30, 70)) * 1.0
    x[:, ::9] += 3
    x[rng.random(x.shape) < 0.02] = np.nan
    options = {"statistic": statistic, "strata": np.arange(60) % 2, "n_resamples": 50, "rng": 1}
    whole, pieces = (permutation_test(x, y, threads=k, **options).to_frame() for k in (1, 3))
    pd.testing.assert_frame_equal(whole, pieces, check_exact=True)


@pytest.mark.parametrize("proposal", PROPOSALS)
@pytest.mark.parametrize("statistic", [*PERMUTATION_STATISTICS, mean])
@pytest.mark.parametrize("paired", [False, True])
def test_sampling_agrees_with_enumeration(statistic, proposal, paired, rng):
    x, y = rng.normal(size=(2, 15 if paired else 9))
    options = {"statistic": statistic, "paired": paired, "alternative": "less"}
    exact = permutation_test(x, y + 0.7, n_resamples=10**5, **options)
    result = permutation_test(x, y + 0.7, proposal=proposal, n_resamples=30_000, rng=rng, **options)
    assert exact.exact
    assert result.exact == (statistic == "median" and proposal == "auto" and not paired)
    assert abs(result.estimate - exact.pvalue) <= Z * result.standard_error


def test_a_callable_goes_deep_whichever_way_it_points(rng):
    x, y = rng.normal(2, size=30), rng.normal(size=30)
    exact = stats.mannwhitneyu(x, y, alternative="greater", method="exact").pvalue
    result = permutation_test(y, x, statistic=rank, alternative="less", rng=rng)
    reverse = permutation_test(
        x, y, statistic=lambda x, y: -rank(x, y, 0), alternative="less", rng=rng
    )
    for each in (result, reverse):
        assert abs(each.estimate - exact) <= Z * each.standard_error < exact < 1e-7


def test_missing_constant_and_infinite_values(rng):
    x, y = rng.normal(size=(2, 6, 4))
    x[:2, 0] = x[:, 1] = np.nan
    x[:, 2] = y[:, 2] = 3.3
    result = permutation_test(x, y)
    assert result.pvalue[0] == permutation_test(x[2:, 0], y[:, 0]).pvalue
    assert np.isnan(result.pvalue[1])
    assert result.pvalue[2] == permutation_test(x, y, statistic="welch").pvalue[2] == 1
    assert (
        permutation_test(x, y, paired=True).pvalue[0]
        == permutation_test(x[2:, 0], y[2:, 0], paired=True).pvalue
    )
    assert np.isnan(permutation_test(x, y, nan_policy="propagate").pvalue[0])
    assert np.isnan(permutation_test(x[:, 3], y[:, 3], statistic=lambda x, y: np.nan).pvalue)
    assert permutation_test([np.inf, 5, 4], [1, 2, -np.inf], statistic="rank").pvalue == 0.1
    assert (
        permutation_test([np.inf, 5, 4], [1, 2, -np.inf], statistic="rank", paired=True).pvalue
        == 0.25
    )


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("statistic", PERMUTATION_STATISTICS)
def test_extreme_scales(scale, statistic, rng):
    x, y = rng.normal(size=(2, 6))
    expected = permutation_test(x, y, statistic=statistic).pvalue
    assert permutation_test(x * scale, y * scale, statistic=statistic).pvalue == expected


def test_no_pvalue_is_below_the_least_exact_one(rng):
    x, y = rng.normal(size=(2, 10, 200))
    x[0, 100:] = np.nan
    pvalues = permutation_test(x + 100, y, n_resamples=20, rng=rng).pvalue.reshape(2, 100)
    assert pvalues.min(axis=1) == pytest.approx([2 / 184_756, 2 / 92_378], rel=1e-9)


def test_log_pvalue_outlives_underflow():
    result = permutation_test(np.arange(2000) + 5000, np.arange(2000), n_resamples=99, rng=1)
    assert result.pvalue > 0
    assert -np.inf < result.log_pvalue < np.log(1e-308)


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_screening_and_threads_change_no_decision(correction, statistic, rng):
    x, y = rng.normal(size=(2, 20, 600))
    x[:, :150] += np.linspace(0, 2.5, 150)
    x[:, 200] = np.nan
    options = {"statistic": statistic, "n_resamples": 500, "rng": 3}
    full = permutation_test(x, y, threads=1, **options)
    screened = permutation_test(x, y, threads=2, screen=True, correction=correction, **options)
    rejected = adjust_pvalues(full.pvalue, correction) <= 0.05
    assert rejected.sum() > 20
    assert (rejected == (adjust_pvalues(screened.pvalue, correction) <= 0.05)).all()
    assert (screened.pvalue[rejected] == full.pvalue[rejected]).all()
    assert screened.screened.sum() == 599 - rejected.sum()


def test_unreachable_threshold_warns(rng):
    with pytest.warns(AnalysisWarning, match="no p-value below 0.1"):
        permutation_test(*rng.normal(size=(2, 3, 10)), screen=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [np.inf, 1]}, "feature 0 holds an infinite"),
        ({"x": [np.nan, 1], "nan_policy": "raise"}, "NaN"),
        ({"x": []}, "at least one"),
        ({"x": ["a"]}, "real numbers"),
        ({"x": np.zeros(10**6)}, "limit"),
        ({"paired": True}, "one size"),
        ({"strata": [1, 2]}, "5 labels"),
        ({"strata": [1, 2, None, 1, 2]}, "missing"),
        ({"axis": 3}, "axis"),
        ({"statistic": "mode"}, "one of"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        permutation_test(**{"x": [1, 2], "y": [3, 4, 5], **change})


def test_golub_reaches_the_smallest_possible_pvalue(rng):
    table = pd.read_csv(real_data("golub/expression.csv.gz"), index_col=0)
    result = permutation_test(table.iloc[:, :27], table.iloc[:, 27:], axis=1, screen=True, rng=rng)
    best = result.pvalue.argmin()
    assert abs(result.pvalue[best] - 2 / 1_203_322_288) <= Z * result.standard_error[best]
    # Only genes within Monte Carlo error of the threshold may differ from the reference's 93.
    threshold, kept = 0.05 / len(table), ~result.screened
    doubtful = np.sum(result.pvalue[kept] + Z * result.standard_error[kept] > threshold)
    assert abs(kept.sum() - 93) <= doubtful < 15
