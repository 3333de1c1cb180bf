"""Labels, masks, precision and sparsity, in whatever container they come."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from truth import Z, assert_valid

from ispvalue import permutation_test
from ispvalue.core.choices import PERMUTATION_STATISTICS
from ispvalue.core.errors import AnalysisWarning


def mean(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def same(first, second):
    pd.testing.assert_frame_equal(
        *(each.to_frame().reset_index(drop=True) for each in (first, second))
    )


def test_columns_are_matched_by_name(rng):
    x, y = (pd.DataFrame(rng.normal([0, 9, 99], size=(5, 3)), columns=[*"abc"]) for _ in "xy")
    result = permutation_test(x, y[[*"cab"]])
    same(result, permutation_test(x.to_numpy(), y.to_numpy()))
    same(result, permutation_test(x.T, y.T.iloc[::-1], axis=1))
    assert list(result.to_frame().index) == [*"abc"]
    for other, message in (([*"abd"], "'d' has no match"), ([*"aab"], "repeated")):
        with pytest.raises(ValueError, match=message):
            permutation_test(x, y.set_axis(other, axis=1))
    with pytest.warns(AnalysisWarning, match="by position"):
        same(permutation_test(x, y.add_suffix("_after")), result)


def test_pairs_are_matched_by_label(rng):
    x = pd.Series(rng.normal(size=9), [*"abcdefghi"])
    y = x + rng.normal(0.1, 0.1, 9)
    expected = permutation_test(x.to_numpy(), y.to_numpy(), paired=True)
    same(permutation_test(x, y[::-1], paired=True), expected)
    same(permutation_test(x, y.set_axis(range(20, 29)), paired=True), expected)
    with pytest.raises(ValueError, match="'a' has no match"):
        permutation_test(x, y.rename({"a": "z"}), paired=True)


@pytest.mark.parametrize("index", [range(12), [*"abcdefghijkl"]])
def test_strata_are_matched_by_label(index, rng):
    table = pd.DataFrame({"value": rng.normal(size=12), "batch": [*"uuuuvvvvwwww"]}, index)
    x, y = table[::2], table[1::2]
    expected = permutation_test([*x.value], [*y.value], strata=[*x.batch, *y.batch])
    for strata in (table.batch, table.batch[::-1], (x.batch[::-1], table.batch)):
        same(permutation_test(x.value, y.value, strata=strata), expected)
    same(permutation_test([*x.value], [*y.value], strata=iter("uuvvww" * 2)), expected)
    with pytest.raises(ValueError, match="no match"):
        permutation_test(x.value, y.value, strata=table.batch[1:])


@pytest.mark.parametrize(
    "contain",
    [
        lambda masked: masked,
        list,
        lambda masked: [list(row) for row in masked],
        lambda masked: masked.tolist(),
        lambda masked: pd.DataFrame(masked).astype("Int64"),
        lambda masked: pd.DataFrame(masked).astype("Int64").to_numpy(),
    ],
)
def test_masks_survive_any_container(contain):
    masked = np.ma.masked_equal([[4, 1], [5, -99], [-99, 3], [7, 2]], -99)
    y = [[1, 5], [2, 6], [0, 9]]
    same(
        permutation_test(contain(masked), y),
        permutation_test(masked.astype(float).filled(np.nan), y),
    )


SINGLE = {
    "array": lambda v: v,
    "list": lambda v: v.tolist(),
    "widened": lambda v: v.astype(float),
    "masked": np.ma.array,
    "nullable": lambda v: pd.Series(v, dtype="Float32"),
    "frame": lambda v: pd.DataFrame({"a": v}, dtype="Float32"),
    "objects": lambda v: np.array(list(v), object),
}


@pytest.mark.parametrize("container", SINGLE)
@pytest.mark.parametrize("unit", [10, 30, 7e-9])
def test_ties_hold_in_float32(container, unit):
    x, y = np.array([[28, 24, 20, 26, 20, 19, 28], [27, 23, 19, 24, 21, 17, 27]])
    single = [SINGLE[container]((each / unit).astype(np.float32)) for each in (x, y)]
    for statistic, paired in itertools.product([*PERMUTATION_STATISTICS, mean], [False, True]):
        options = {"statistic": statistic, "paired": paired, "alternative": "greater"}
        expected = permutation_test(x, y, **options).pvalue
        assert permutation_test(*single, **options).pvalue == expected


def test_one_groups_precision_does_not_break_ties():
    x, y = np.array([[2.4, 2.4, 2.4, 2.4, 0.3], [2.4, 2.4, 2.4, 2.4, 0.3]])
    assert permutation_test(x.astype(np.float32), y, statistic="rank").statistic == 0


@pytest.mark.parametrize("wild", [9.97e36, 1e15])
@pytest.mark.parametrize("kind", [float, np.float32])
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("statistic", ["median", "rank", lambda x, y: np.median(x) - np.median(y)])
def test_a_wild_value_does_not_widen_robust_ties(wild, kind, paired, statistic):
    x, y = [5.2, 6.1, 5.8, 6.6, 7.0, 6.3], np.array([3.1, 4.0, 3.6, 4.4, 2.9, 3.8, 3.5], kind)
    found, tame = (
        permutation_test(np.array([*x, last], kind), y, statistic=statistic, paired=paired).pvalue
        for last in (wild, 50)
    )
    assert found == tame < 0.5


def test_a_callable_sees_its_arguments_in_place(rng):
    batch = np.arange(30) % 3
    x, y = rng.normal(5 * batch, size=(2, 30))
    x += 0.8 * (batch == 1)

    def middle_batch(x, y, axis):
        return mean(x[..., batch == 1], y[..., batch == 1], axis)

    result = permutation_test(x, y, statistic=middle_batch, strata=(batch, batch), rng=rng)
    exact = permutation_test(x[batch == 1], y[batch == 1], n_resamples=10**6)
    assert result.statistic == middle_batch(x, y, -1)
    assert abs(result.estimate - exact.pvalue) <= Z * result.standard_error


def test_a_callable_may_need_its_values_whole():
    def coded(x, y):
        return sum({1: 0, 2: 1, 3: 5}[value] for value in x)

    assert permutation_test([3, 3], [1, 2], statistic=coded).pvalue == 1 / 3


def test_a_callable_may_depend_on_the_order(rng):
    def first_values(x, y, axis):
        return x[..., 0] - y[..., 0]

    options = {"statistic": first_values, "alternative": "greater", "rng": rng}
    result = permutation_test([9, 1, 2], [0, 3, 4, 5], n_resamples=2000, **options)
    assert abs(result.estimate - 1 / 42) <= Z * result.standard_error
    x, y = np.split(rng.permuted(np.tile(np.arange(9.0)[:, None], 600), axis=0), [4])
    assert_valid(permutation_test(x, y, n_resamples=30, **options).pvalue)
    pairs = permutation_test([3, 3, 3], [1, 1, 1], paired=True, **options)
    assert pairs.pvalue == 0.5


@pytest.mark.parametrize("statistic", [*PERMUTATION_STATISTICS, mean])
@pytest.mark.parametrize("design", [{}, {"paired": True}, {"strata": np.arange(120) % 3}])
def test_sparse_input_gives_the_dense_result(statistic, design, rng):
    x, y = rng.normal(size=(2, 60, 6)) * (rng.random((2, 60, 6)) < [0, 0.03, 0.2, 0.3, 0.3, 0.9])
    x[:30, 3], x[0, 4] = 2, np.nan
    options = {"statistic": statistic, "n_resamples": 200, "rng": 1, **design}
    expected = permutation_test(x, y, **options)
    same(permutation_test(sparse.csr_matrix(x), sparse.coo_array(y), **options), expected)
    same(permutation_test(sparse.csc_array(x.T), y.T, axis=1, **options), expected)


def test_a_binary_feature_of_two_million_samples_is_fishers_test():
    x = sparse.coo_array((np.ones(300), (np.arange(300), np.zeros(300, int))), (10**5, 1))
    y = sparse.coo_array((np.ones(700), (np.arange(700), np.zeros(700, int))), (19 * 10**5, 1))
    result = permutation_test(x, y, alternative="greater")
    assert result.exact
    assert result.log_pvalue == pytest.approx(stats.hypergeom.logsf(299, 2 * 10**6, 1000, 10**5))
