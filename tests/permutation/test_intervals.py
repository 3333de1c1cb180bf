"""Intervals for a shift, against the inversion of exact tests."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from interval_truth import DRAWS, exact_mean_interval
from scipy import sparse, stats
from truth import real_data, upper_tails

from ispvalue import adjust_pvalues, permutation_test

STATISTICS = pytest.mark.parametrize("statistic", ["mean", "rank"])


def interval(x, y, level=0.95, **options):
    options = {"n_resamples": 0, "rng": 0, "threads": 1} | options
    result = permutation_test(x, y, confidence_level=level, **options)
    return np.array([result.effect, result.low, result.high])


def listed_pvalue(x, y, statistic, paired, strata):
    """Of "greater", from every arrangement."""
    if paired:
        scores = x - y if statistic == "mean" else np.sign(x - y) * stats.rankdata(abs(x - y))
        sums = np.array(list(itertools.product((1, -1), repeat=x.size))) @ scores
        return np.mean(sums >= scores.sum() - 1e-9)
    scores = np.r_[x, y] if statistic == "mean" else stats.rankdata(np.r_[x, y])
    sums = np.zeros(1)
    for stratum in np.unique(strata):
        subsets = itertools.combinations(
            scores[strata == stratum], sum(strata[: x.size] == stratum)
        )
        sums = np.add.outer(sums, list(map(sum, subsets))).ravel()
    return np.mean(sums >= scores[: x.size].sum() - 1e-9)


@STATISTICS
@pytest.mark.parametrize("design", ["groups", "pairs", "strata"])
@given(st.integers(0, 10**6), st.sampled_from([0.3, 0.5, 0.8, 0.9, 0.95]))
def test_small_designs_are_exact(statistic, design, seed, level):
    rng, paired = np.random.default_rng(seed), design == "pairs"
    sizes = [rng.integers(1, 9)] * 2 if paired else rng.integers(1, 8, 2)
    x, y = (rng.integers(0, 1 + seed % 20, size).astype(float) for size in sizes)
    if statistic == "rank" and not paired and seed % 4 == 0:
        x[0], y[0] = rng.choice([-np.inf, np.inf], 2)
    strata = rng.integers(0, 3 if design == "strata" else 1, sum(sizes))
    options = {"paired": True} if paired else {"strata": strata}
    _, low, high = interval(x, y, level, statistic=statistic, **options)
    for sign, end in ((1, low), (-1, high)):

        def rejects(shift, sign=sign):
            pvalue = listed_pvalue(sign * (x - shift), sign * y, statistic, paired, strata)
            return pvalue <= (1 - level) / 2 + 1e-12

        if math.isinf(end):
            assert rejects(np.sign(end) * 100) == (sign * end > 0)
        else:
            assert rejects(end - sign / 8192)
            assert not rejects(end + sign / 8192)


@given(st.integers(0, 10**6))
def test_the_estimates(seed):
    rng = np.random.default_rng(seed)
    x, y, z = (np.round(rng.lognormal(size=size), seed % 4) for size in (9, 9, 1 + seed % 30))
    walsh = np.add.outer(x - y, x - y)[np.triu_indices(9)] / 2
    found = [
        interval(x, z)[0],
        interval(x, y, paired=True)[0],
        interval(x, z, statistic="rank")[0],
        interval(x, y, statistic="rank", paired=True)[0],
    ]
    expected = [x.mean() - z.mean(), np.mean(x - y), np.median(x[:, None] - z), np.median(walsh)]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@STATISTICS
def test_the_estimate_compares_within_strata(statistic, rng):
    strata = np.repeat([0, 1, 0, 1], [10, 3, 2, 9])
    values = rng.normal(size=24) + 100 * strata
    x, y, is_first = values[:13], values[13:], np.arange(24) < 13
    fit = np.linalg.lstsq(np.c_[is_first, strata, 1 - strata], values)[0][0]
    within = np.median((x[:, None] - y)[strata[:13, None] == strata[13:]])
    effect = interval(x, y, statistic=statistic, strata=strata)[0]
    assert effect == pytest.approx(fit if statistic == "mean" else within)


def test_darwins_plants():
    plants = pd.read_csv(real_data("intervals/darwin.csv"))
    x, y = 8 * plants.cross, 8 * plants.self
    for level, ends in {0.9: [3.75, 38.143], 0.95: [-0.167, 41], 0.99: [-9.5, 47]}.items():
        np.testing.assert_allclose(interval(x, y, level, paired=True)[1:], ends, atol=5e-4)


def test_hodges_lehmann_as_in_r():
    table = pd.read_csv(real_data("intervals/chorioamnion.csv"), index_col=0).permeability
    found = interval(table["term"].to_numpy(), table["weeks12_26"].to_numpy(), statistic="rank")
    assert list(found) == [0.305, -0.15, 0.76]
    table = pd.read_csv(real_data("intervals/depression.csv"))
    found = interval(table["first"], table["second"], statistic="rank", paired=True)
    assert list(found) == [0.46, 0.01, 0.786]


@pytest.mark.parametrize("level", [0.95, 1 - 1e-8])
@pytest.mark.parametrize("sizes", [(18, 20), (5, 300), (70, 70)], ids=str)
@pytest.mark.parametrize("kind", DRAWS)
def test_larger_designs_hold_the_exact_interval_and_little_more(kind, sizes, level, rng):
    x, y = (DRAWS[kind](rng, size) for size in sizes)
    _, low, high = interval(x, y, level)
    exact = exact_mean_interval(x, y, level)
    assert low <= exact[0] < exact[1] <= high
    assert high - low <= 1.03 * np.ptp(exact)


@STATISTICS
@pytest.mark.parametrize("design", ["pairs", "strata"])
def test_large_pairs_and_strata(statistic, design, rng):
    """Where the shift is a multiple of 1/32, a recursion gives the exact tail."""
    x, y = rng.poisson(12, (2, 120)) * 1.0
    strata = np.tile(np.arange(120) // (1 if design == "pairs" else 10), 2)
    options = {"paired": True} if design == "pairs" else {"strata": strata}
    effect, low, _ = interval(x, y, 1 - 1e-5, statistic=statistic, alternative="greater", **options)

    def pvalue(shift):
        scores = np.r_[x - shift, y]
        if statistic == "mean":
            scores = np.rint(32 * (scores - scores.min()))
        elif design == "strata":
            scores = 2 * stats.rankdata(scores)
        else:
            ranks = 2 * stats.rankdata(abs(x - shift - y))
            scores = np.r_[ranks * (x - shift > y), ranks * (x - shift < y)]
        return upper_tails(scores, np.arange(240) < 120, strata)[int(scores[:120].sum())]

    assert pvalue(np.ceil(32 * low - 1) / 32) <= 1e-5
    assert pvalue(np.floor(32 * (low + 0.03 * (effect - low)) + 1) / 32) > 1e-5


@pytest.mark.parametrize("level", [0.95, 1 - 1e-8])
@pytest.mark.parametrize("sizes", [(11, 27), (90, 110)], ids=str)
def test_ranks_without_ties_give_order_statistics(sizes, level, rng):
    x, y = (rng.standard_cauchy(size) for size in sizes)
    ranks = np.arange(sum(sizes))
    tails = upper_tails(ranks, ranks < sizes[0], 0 * ranks)[math.comb(sizes[0], 2) :]
    place = np.sum(tails[: math.prod(sizes) + 1] <= (1 - level) / 2) - 1
    differences = np.sort((x[:, None] - y).ravel())
    exact, (_, low, high) = differences[[place, ~place]], interval(x, y, level, statistic="rank")
    assert low <= exact[0] < exact[1] <= high
    assert high - low <= np.ptp(exact) * (1.03 if sum(sizes) > 50 else 1 + 1e-12)


@STATISTICS
def test_an_end_that_the_data_cannot_support_is_infinite(statistic):
    x, y = [5.0, 6, 8], [1.0, 2, 4]
    assert list(interval(x, y, 0.9, statistic=statistic)) == [4, 1, 7]  # 1 in 20 on each side
    assert list(interval(x, y, 0.91, statistic=statistic)) == [4, -np.inf, np.inf]
    assert list(interval(x, y, statistic=statistic, alternative="greater")) == [4, 1, np.inf]
    assert list(interval(x, y, statistic=statistic, alternative="less")) == [4, -np.inf, 7]


@STATISTICS
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("shift", [0.3, 1 / 3, 0])
def test_a_shift_that_lies_on_an_end_is_covered(statistic, paired, shift):
    y = np.full((30, 3), [0.1, 0.7, 1000.1])
    _, low, high = interval(y + shift, y, statistic=statistic, paired=paired)
    assert ((low <= shift) & (shift <= high) & (high - low < 1e-10)).all()


@STATISTICS
@pytest.mark.parametrize("unit", [2.0**-700, 2.0**1020])
def test_the_unit_does_not_matter(statistic, unit, rng):
    x, y = rng.normal(size=(2, 15))
    expected = interval(x, y, statistic=statistic)
    np.testing.assert_allclose(interval(x * unit, y * unit, statistic=statistic) / unit, expected)


@STATISTICS
def test_sparse_and_missing_values(statistic, rng):
    x, y = rng.poisson(0.7, (2, 14, 3)).astype(float)
    x[:3, 1], y[:, 2] = np.nan, np.nan
    found = interval(sparse.csr_array(x), sparse.csr_array(y), statistic=statistic)
    assert (found[:, 0] == interval(x[:, 0], y[:, 0], statistic=statistic)).all()
    assert (found[:, 1] == interval(x[3:, 1], y[:, 1], statistic=statistic)).all()
    assert np.isnan(found[:, 2]).all()


@pytest.mark.parametrize("correction", ["bonferroni", "holm", "bh", "by"])
def test_simultaneous_levels(correction, rng):
    x, y = rng.normal(size=(2, 8, 11))
    x[:, :3], x[:, -1] = x[:, :3] + 4, np.nan
    options = {"correction": correction, "simultaneous": True, "confidence_level": 0.9}
    result = permutation_test(x, y, n_resamples=20_000, **options)
    chosen, miss = np.arange(11) < 10, 0.1 / 10
    if correction in ("bh", "by"):
        chosen = adjust_pvalues(result.pvalue, correction) <= 0.05
        miss *= chosen.sum() / (np.sum(1 / np.arange(1, 11)) if correction == "by" else 1)
        assert 3 <= chosen.sum() < 10
    effect, low, high = interval(x, y, 1 - miss)
    frame = result.to_frame()
    np.testing.assert_array_equal(frame.effect, effect)
    np.testing.assert_array_equal(frame[["low", "high"]].T, np.where(chosen, [low, high], np.nan))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"statistic": "median"}, "mean and rank, not median"),
        ({"statistic": np.mean}, "not a function"),
        ({"level": 95}, "between 0 and 1"),
        ({"level": None, "simultaneous": True}, "give a confidence_level"),
    ],
)
def test_plain_reasons(options, reason):
    with pytest.raises(ValueError, match=reason):
        interval([1, 2], [3, 4], **options)
