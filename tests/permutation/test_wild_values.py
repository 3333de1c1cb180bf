"""Validity for any finite values, and what rounding and offsets must not change."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from truth import Z, assert_valid

from ispvalue import anova_test, association_test, enrichment_test, marker_test, permutation_test
from ispvalue.core.choices import PERMUTATION_STATISTICS

FILL, SIZE = 999999999999999.0, 120
PLANTED = {
    "two fill values": lambda v: np.r_[FILL, FILL, v[2:]],
    "fill values of both signs": lambda v: np.r_[[9.97e36] * 3, [-9.97e36] * 2, v[5:]],
    "a third fill values": lambda v: np.r_[[FILL] * (v.size // 3), v[v.size // 3 :]],
    "the largest doubles": lambda v: np.r_[1.7e308, 1.7e308, v[2:]],
    "repeated outliers among zeros": lambda v: np.r_[[-1e9] * 4, v[4:] * (v[4:] > 0)],
    "a huge offset": lambda v: 1e14 + v,
    "float32 near 1013": lambda v: (1013 + v / 1000).astype(np.float32),
    "float32 with fill values": lambda v: np.r_[-9999, -9999, 1 + v[2:] / 1000].astype(np.float32),
}
every_planting = pytest.mark.parametrize("planted", PLANTED)
BLOCKS = {"groups": np.zeros(SIZE), "strata": np.arange(SIZE) % 4, "pairs": np.arange(SIZE) % 60}


def mean(x, y, axis):
    return (x / SIZE).sum(axis) - (y / SIZE).sum(axis)


def arranged(values, blocks, count, rng):
    columns = np.tile(values[:, None], count)
    for block in np.unique(blocks):
        columns[blocks == block] = rng.permuted(columns[blocks == block], axis=0)
    return columns


def two_groups(values, design, **options):
    extra = {"strata": {"strata": BLOCKS["strata"]}, "pairs": {"paired": True}}.get(design, {})
    return permutation_test(*np.split(values, 2), threads=1, **extra, **options)


@every_planting
@pytest.mark.parametrize("design", BLOCKS)
@pytest.mark.parametrize("statistic", [*PERMUTATION_STATISTICS, mean])
def test_two_groups_keep_their_size(planted, design, statistic, rng):
    count = 100 if callable(statistic) else 400
    values = arranged(PLANTED[planted](rng.normal(size=SIZE)), BLOCKS[design], count, rng)
    for proposal in ("staged", "auto") if statistic in ("mean", "rank") else ("staged",):
        options = {"statistic": statistic, "proposal": proposal, "alternative": "greater"}
        assert_valid(two_groups(values, design, n_resamples=40, rng=rng, **options).pvalue)


@pytest.mark.parametrize("statistic", ["mean", "welch"])
def test_two_fill_values_among_a_thousand(statistic, rng):
    values = rng.permuted(np.r_[np.full((2, 500), FILL), rng.normal(size=(998, 500))], axis=0)
    assert_valid(two_groups(values, "groups", statistic=statistic, n_resamples=199, rng=rng).pvalue)


@every_planting
@pytest.mark.parametrize("design", ["groups", "strata"])
@pytest.mark.parametrize("statistic", ["pearson", "spearman", "f", "kruskal"])
def test_classes_keep_their_size(planted, design, statistic, rng):
    blocks, is_anova = BLOCKS[design], statistic in ("f", "kruskal")
    values = arranged(PLANTED[planted](rng.normal(size=SIZE)), blocks, 150, rng)
    labels = np.arange(SIZE) // 40 if is_anova else PLANTED[planted](rng.normal(size=SIZE))
    options = {"statistic": statistic, "strata": blocks, "n_resamples": 400, "threads": 1}
    test = anova_test if is_anova else association_test
    assert_valid(test(values, labels, rng=rng, **options).pvalue)


@every_planting
@pytest.mark.filterwarnings("ignore::ispvalue.core.errors.AnalysisWarning")
def test_markers_and_gene_sets_keep_their_size(planted, rng):
    values = PLANTED[planted](rng.normal(size=SIZE))
    for statistic in ("mean", "rank"):
        cells, labels = arranged(values, BLOCKS["groups"], 200, rng), np.arange(SIZE) % 3
        found = marker_test(cells, labels, statistic=statistic, n_resamples=40, rng=rng, threads=1)
        assert_valid(found.pvalue[found.group == 0])
    sets = {name: rng.choice(SIZE, 20, replace=False) for name in range(300)}
    for statistic, proposal in (("es", "auto"), ("mean", "auto"), ("mean", "staged")):
        options = {"statistic": statistic, "proposal": proposal, "rng": rng, "threads": 1}
        assert_valid(enrichment_test(pd.Series(values), sets, **options).pvalue)


@settings(max_examples=40)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=3),
    st.lists(st.integers(0, 5), min_size=8, max_size=8),
    st.sampled_from(PERMUTATION_STATISTICS),
)
def test_listed_pvalues_of_all_arrangements_are_valid(wild, picks, statistic):
    pool = [*wild, 0.1, 1 / 3, 2.5, 0.0, -7.0]
    values = np.array([pool[pick] for pick in picks])
    inside = np.array([mask for mask in np.ndindex((2,) * 8) if sum(mask) == 3], bool)
    x, y = (
        np.broadcast_to(values, inside.shape)[side].reshape(56, -1) for side in (inside, ~inside)
    )
    found = permutation_test(x, y, axis=1, statistic=statistic, alternative="greater", threads=1)
    assert (np.sort(found.pvalue) >= np.arange(1, 57) / 56 - 1e-12).all()


@pytest.mark.parametrize("statistic", PERMUTATION_STATISTICS)
@pytest.mark.parametrize("paired", [False, True])
def test_float32_agrees_with_the_same_values_in_double(statistic, paired, rng):
    y = rng.normal(1013, 1 if paired else 0.1, 5000).astype(np.float32)
    x = ((y if paired else 1013) + rng.normal(0.007, 0.1, 5000)).astype(np.float32)
    options = {"statistic": statistic, "paired": paired, "n_resamples": 2000, "rng": 1}
    single = permutation_test(x, y, **options)
    # Times three, they are no longer float32s, and so are taken to be exact.
    double = permutation_test(*(3 * each.astype(float) + 1e-9 for each in (x, y)), **options)
    scale = 3 if statistic in ("mean", "median") else 1
    assert scale * single.statistic == pytest.approx(double.statistic, rel=1e-3)
    # The rounding of one value is 0.06 standard errors of a median, and far less of the others.
    apart = np.diff(stats.norm.isf([single.pvalue / 2, double.pvalue / 2]))[0]
    assert abs(apart) < (0.25 if statistic == "median" else 0.1)


def test_near_ties_join_but_do_not_chain():
    y = np.array([1, 2, 3, 4, 5, 7]) / 3
    assert (
        permutation_test(
            y + [1 / 7] * 6 * np.array([1, 1, 1, 1, -1, 1]), y, statistic="rank", paired=True
        ).statistic
        == 4 * 3.5 / 6
    )
    y = np.full(40, 1013, np.float32)
    x = y + np.spacing(y) * np.arange(1, 41, dtype=np.float32)
    assert permutation_test(x, y, statistic="rank", paired=True).statistic == 20.5


def test_a_fill_value_erases_no_digits():
    x, y = np.float32([[1.0011, 1.0012, 1.0013, 1.0014, 1.0015], [1, 1.0001, 0.9999, 1.0002, 9999]])
    assert permutation_test(x, y, statistic="median").statistic == pytest.approx(0.0012, rel=1e-3)


@pytest.mark.parametrize("test", ["auto", "staged", "function", "pearson"])
def test_a_shift_of_whole_strata_changes_nothing(test, rng):
    strata, values = np.arange(240) % 60, rng.normal(size=240) + np.repeat([0.9, 0], 120)

    def run(values):
        options = {"strata": strata, "rng": 1}
        if test == "pearson":
            return association_test(values, np.arange(240) // 60 + 50 * strata, **options)
        options |= {"statistic": mean} if test == "function" else {"proposal": test}
        return permutation_test(*np.split(values, 2), **options)

    level, shifted = run(values), run(values + 300 * rng.normal(size=60)[strata])
    error = np.hypot(level.standard_error, shifted.standard_error) if test == "function" else 0
    assert abs(shifted.pvalue - level.pvalue) <= Z * error + 1e-3 * level.pvalue
    assert level.pvalue < 1e-6
    assert not shifted.imprecise


@pytest.mark.parametrize("size", [20, 50])
def test_a_perfect_rank_correlation(size):
    found = association_test(np.arange(size), np.arange(size), statistic="spearman", rng=1)
    assert abs(found.pvalue - 2 / math.factorial(size)) <= Z * found.standard_error < found.pvalue


def test_untied_features_have_monte_carlo_errors_of_their_own(rng):
    """Copies of one feature have one exact p-value, so their spread is all Monte Carlo error."""
    values, n = np.tile(rng.normal(size=(40, 1)), 400), 4000
    found = association_test(values, np.arange(40), alternative="greater", n_resamples=n, rng=rng)
    ratio = found.pvalue.var(ddof=1) / (found.pvalue.mean() * (1 - found.pvalue.mean()) / n)
    assert abs(ratio - 1) <= Z * math.sqrt(2 / 399)
