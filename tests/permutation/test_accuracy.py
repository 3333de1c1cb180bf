"""Deep p-values against exact recursions."""

import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from truth import FALSE_ALARM, Z, real_data, upper_tails

from benchmarks.accuracy import make_cases, run_case
from benchmarks.permutation_truth import listed_cases
from ispvalue import permutation_test

DEPTHS = [2, 4, 7, 10, 13, 16, 19, 22, 25]
REPEATS = 20


def make_case(name, rng):
    """Whole-number values, each one's stratum, and a labelling with the right quotas."""
    if name == "paired":
        pairs = rng.integers(0, 60, 200)
        return pairs, np.repeat(np.arange(100), 2), np.tile([True, False], 100)
    strata = np.arange(100) // 25 if name == "stratified" else np.zeros(100, int)
    values = rng.poisson(8, 100) if name == "tied" else rng.permutation(100)
    return values, strata, np.arange(100) % 2 == 0


def climb(values, strata, labels, target, rng):
    """Swap labels within strata, until the first group's sum reaches target."""
    labels = labels.copy()
    while (short := target - values[labels].sum()) > 0:
        gains = values[None] - values[:, None]
        allowed = labels[:, None] & ~labels & (strata[:, None] == strata) & (gains > 0)
        fitting = allowed & (gains <= max(short, gains[allowed].min()))
        moves = np.argwhere(fitting & (gains == gains[fitting].max()))
        labels[moves[rng.integers(len(moves))]] ^= True
    return labels


def relative_errors(name, rng):
    values, strata, labels = make_case(name, rng)
    tails = upper_tails(values, labels, strata)
    options = {
        "rank": {"statistic": "rank"},
        "tied": {},
        "paired": {"paired": True},
        "stratified": {"strata": np.r_[strata[labels], strata[~labels]]},
    }[name]
    for depth in DEPTHS:
        labels = climb(values, strata, labels, np.argmax(tails <= 10.0**-depth), rng)
        exact = tails[values[labels].sum()]
        assert 10.0 ** -(depth + 1) < exact <= 10.0**-depth
        x, y = (np.tile(values[group], (REPEATS, 1)) for group in (labels, ~labels))
        result = permutation_test(
            x, y, axis=1, alternative="greater", proposal="staged", rng=rng, **options
        )
        yield np.sqrt(np.mean((result.pvalue / exact - 1) ** 2))


@pytest.mark.parametrize("name", ["rank", "tied", "paired", "stratified"])
def test_relative_rms_error_is_at_most_a_tenth_down_to_1e_25(name, rng):
    assert max(relative_errors(name, rng)) <= 0.10


@pytest.mark.parametrize(
    ("data", "design", "statistics"),
    [
        ("Cauchy", "equal", ("mean", "|mean|", "KS")),
        ("Likert", "equal", ("median", "welch", "spread", "trimmed mean")),
        ("Likert", "1:100", ("KS",)),  # whose tail moves from a middle cut to an outer one
        ("zero-inflated", "1:100", ("rank", "welch", "median")),
        ("normal", "pairs", ("median", "rank")),
    ],
)
def test_nine_in_ten_are_within_a_quarter_and_none_is_beyond_twice(data, design, statistics, rng):
    cases = [case for case in make_cases(data, design, rng, 0) if case.statistic in statistics]
    results = pd.DataFrame(run_case(case, rng) for case in cases)
    factors = np.maximum(results.ratio, 1 / results.ratio)
    assert results.truth.min() < 1e-13
    assert (factors > 1.25).sum() <= stats.binom.isf(FALSE_ALARM, len(results), 0.1)
    assert factors.max() <= 2
    assert results.imprecise.sum() <= stats.binom.isf(FALSE_ALARM, len(results), 0.01)


def test_welch_finds_the_part_of_its_tail_where_the_values_are_alike(rng):
    values = np.repeat([0, 1, 2, 3, 5, 12], [1249, 288, 203, 128, 99, 53])
    cases = listed_cases(values, 20, (10, 13, 16, 19), rng)["welch"]
    for places, exact in cases:
        x, y = values[places], np.delete(values, places)
        for _ in range(5):
            found = permutation_test(x, y, statistic="welch", alternative="greater", rng=rng)
            assert 1 / 2 <= found.pvalue / exact <= 2


@given(st.lists(st.integers(0, 9), min_size=2, max_size=13), st.integers(1, 12))
def test_counted_medians_equal_enumeration(values, first):
    x, y = np.split(np.array(values) ** 2, [min(first, len(values) - 1)])
    pooled = np.r_[x, y]
    differences = [
        np.median(pooled[list(own)]) - np.median(np.delete(pooled, own))
        for own in itertools.combinations(range(pooled.size), x.size)
    ]
    tails = [np.mean(sign * np.array(differences) >= sign * differences[0]) for sign in (1, -1)]
    expected = {"greater": tails[0], "less": tails[1], "two-sided": min(1, 2 * min(tails))}
    for side, pvalue in expected.items():
        found = permutation_test(x, y, statistic="median", alternative=side, n_resamples=0)
        assert found.pvalue == pytest.approx(pvalue)


def test_counted_medians_agree_with_direct_draws_in_large_even_groups(rng):
    x, y = rng.standard_cauchy(300) + 0.3, rng.standard_cauchy(400)
    counted, drawn = (
        permutation_test(x, y, statistic="median", proposal=name, n_resamples=10**5, rng=rng)
        for name in ("auto", "direct")
    )
    assert counted.exact
    assert abs(counted.pvalue - drawn.estimate) <= Z * drawn.standard_error


@pytest.mark.parametrize("proposal", ["direct", "paper", "staged"])
def test_the_flag_fires_where_a_proposal_is_far_off_and_seldom_otherwise(proposal, rng):
    x, y = rng.normal(size=(2, 40, 60))
    x += np.linspace(0, 3, 60)
    exact = stats.mannwhitneyu(x, y, alternative="greater", method="exact").pvalue
    options = {"statistic": "rank", "alternative": "greater", "proposal": proposal}
    result = permutation_test(x, y, rng=rng, **options)
    far_off = abs(np.log(result.pvalue / exact)) > np.log(2)
    assert result.imprecise[far_off].all()
    assert far_off.any() == result.imprecise.any() == (proposal != "staged")


def test_single_cell_markers_are_near_their_exact_pvalues(rng):
    exact = pd.read_csv(real_data("pbmc/exact_wilcoxon_CD34_vs_rest.tsv"), sep="\t")
    with h5py.File(real_data("pbmc/pbmc68k_reduced.h5ad")) as file:
        layer, types = file["layers/lognorm"], file["obs/cell_type"]
        values = sparse.csr_array(tuple(layer[part][()] for part in ("data", "indices", "indptr")))
        inside = types["categories"].asstr()[()][types["codes"][()]] == "CD34+"
        exact = exact.set_index("gene").loc[file["var/index"].asstr()[()]]
    result = permutation_test(values[inside], values[~inside], statistic="rank", rng=rng)
    ratios = result.pvalue / exact.p_exact_two_sided
    assert result.bounded.mean() > 0.9
    assert 1 - 1e-9 <= ratios.min() <= ratios.max() <= 1.15


@pytest.mark.parametrize(
    ("count", "places", "exact"), [(1000, [4, 5, 6], 2.23e-7), (3000, [16, 18, 19, 23], 2.3e-10)]
)
def test_welch_finds_tight_groups(count, places, exact):
    """The exact p-values are from all subsets."""
    values = np.sort(np.random.default_rng(0).normal(size=count))[::-1]
    x, y = values[places], np.delete(values, places)
    for groups, side in (((x, y), "greater"), ((y, x), "less"), ((-x, -y), "less")):
        found = permutation_test(*groups, statistic="welch", alternative=side, rng=1)
        assert abs(found.pvalue - exact) <= Z * found.standard_error < exact / 2


def _welch(x, y, axis):
    variance = x.var(axis, ddof=1) / x.shape[axis] + y.var(axis, ddof=1) / y.shape[axis]
    return (x.mean(axis) - y.mean(axis)) / np.sqrt(variance)


@pytest.mark.parametrize("statistic", ["welch", _welch])
def test_a_plainly_shifted_group_is_not_swamped_by_its_own_weight(statistic):
    rng = np.random.default_rng(0)
    y, x = rng.normal(size=2000), rng.normal(3, 0.3, 8)
    found = permutation_test(x, y, statistic=statistic, alternative="greater", rng=rng)
    assert np.exp(found.log_weight) / found.n_resamples < 0.05 * found.pvalue
    assert abs(found.pvalue - 4.2e-10) <= Z * found.standard_error
