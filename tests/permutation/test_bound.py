"""The bound for sums, against exact recursions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

from ispvalue import marker_test, permutation_test
from ispvalue.core.compiling import kernel
from ispvalue.permutation.data.runs import FREE, Runs
from ispvalue.permutation.exact.bound.api import SumTests, bracket_tests
from ispvalue.permutation.exact.bound.inversion import majorant
from tests.truth import subset_sum_counts

ROUNDING = 1e-11  # of the recursions, in logs

SCORES = {
    "ranks": lambda rng, n: rng.permutation(n),
    "dense": lambda rng, n: rng.normal(0, 40, n),
    "skewed": lambda rng, n: rng.exponential(40, n),
    "heavy": lambda rng, n: rng.standard_cauchy(n).clip(-300, 300) * 2,
    "tied": lambda rng, n: rng.poisson(1.5, n),
    "binary": lambda rng, n: np.arange(n) % 5 == 0,
    "near a lattice": lambda rng, n: 60 * rng.poisson(1, n) + rng.integers(0, 4, n),
    "sparse": lambda rng, n: (rng.random(n) < 0.3) * rng.integers(150, 200, n),
    "sparse, both signs": lambda rng, n: (rng.random(n) < 0.3) * rng.normal(0, 60, n),
    "sparse ranks": lambda rng, n: 2 * stats.rankdata(rng.poisson(0.3, n) * rng.random(n)),
}


def scores(kind, rng, count):
    whole = np.rint(SCORES[kind](rng, count)).astype(int)
    whole[:2] = whole.min(), whole.max() + 1
    return whole - whole.min()


def law_of(strata, quotas):
    law = np.ones(1)
    for values, quota in zip(strata, quotas, strict=True):
        if quota == FREE:
            for value in values:
                law = (np.r_[law, np.zeros(value)] + np.r_[np.zeros(value), law]) / 2
        else:
            fewer = min(quota, values.size - quota)
            counts = subset_sum_counts(values, fewer)[:: 1 if fewer == quota else -1]
            law = np.convolve(law, counts / counts.sum())
    return law


def bracketed(strata, quotas, rng, scale=1.0, shift=0.0, blur=0.0):
    """Logs of the exact tails, with their brackets, at sums on both sides and at all depths.

    `blur` moves the values off their lattice, and towards the tail by too little to change it.
    """
    law, found = law_of(strata, quotas), []
    paired, members = quotas[0] == FREE, sum(quotas) * (quotas[0] != FREE)
    possible = np.flatnonzero(law)
    sums = possible[np.r_[:3, -3:0, rng.integers(possible.size, size=10)] % possible.size]
    distinct, sizes = zip(*(np.unique(each, return_counts=True) for each in strata), strict=True)
    codes = np.repeat(np.arange(len(strata)), [each.size for each in sizes])
    distinct, sizes = np.concatenate(distinct), np.concatenate(sizes)
    for sign, tails in ((1, law[::-1].cumsum()[::-1]), (-1, law.cumsum())):
        values = (distinct + sign * blur * rng.random(distinct.size)) * scale + shift
        runs = Runs(values, sizes, sizes, codes, np.array([0, sizes.size]), paired)
        cutoffs = np.outer(sums * scale + members * shift, [1, -1])
        cutoffs -= 1e-15 * max(members, 1) * np.abs(cutoffs).max()  # their own rounding
        tests = SumTests(0 * sums, np.tile(quotas, (sums.size, 1)), cutoffs, np.zeros(sums.size))
        found.append([np.log(tails[sums]), *bracket_tests(runs, tests, (sign,), everywhere=True)])
    return pd.DataFrame(np.hstack(found).T, columns=["exact", "tight", "lower", "upper"])


def upper_bounds(values, sizes, quota, sums):
    runs = Runs(values * 1.0, sizes, sizes, 0 * sizes, np.array([0, sizes.size]), False)
    zeros = np.zeros(sums.size, int)
    tests = SumTests(zeros, quota + zeros[:, None], np.outer(sums, [1.0, -1.0]), zeros * 1.0)
    return bracket_tests(runs, tests, (1,), everywhere=True).upper


def assert_close_above(upper, exact):
    assert (upper >= exact - ROUNDING).all()
    assert (upper - exact <= np.where(exact < np.log(1e-30), -0.01 * exact, np.log(1.15))).all()


@st.composite
def designs(draw):
    rng, kind = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.sampled_from([*SCORES]))
    layout = draw(st.sampled_from(["groups", "strata", "small strata", "pairs"]))
    if layout == "pairs":
        return [scores(kind, rng, draw(st.integers(3, 80))) + 1], [FREE], rng
    count, most = {"groups": (1, 90), "strata": (3, 25), "small strata": (12, 4)}[layout]
    strata = [scores(kind, rng, draw(st.integers(2, most))) for _ in range(count)]
    quotas = [int(rng.choice([1, 2, each.size // 2, each.size - 2, each.size])) for each in strata]
    return strata, [min(max(quotas[0], 1), strata[0].size - 1), *quotas[1:]], rng


@settings(max_examples=150)
@given(
    designs(),
    st.sampled_from([1.0, 0.1, np.pi * 1e-9, 3e12]),
    st.sampled_from([0.0, -7.3, 1e4]),
    st.sampled_from([0.0, 1e-4]),
)
def test_it_is_never_below_the_exact_tail(design, scale, shift, blur):
    strata, quotas, rng = design
    found = bracketed(strata, quotas, rng, scale, shift * scale * (quotas[0] != FREE), blur)
    assert (found.upper >= found.exact - ROUNDING).all()


@pytest.mark.parametrize("kind", ["dense", "sparse ranks"])
def test_the_same_check_fails_a_bound_that_is_a_little_too_small(kind, rng):
    found = bracketed([scores(kind, rng, 90)], [20], rng, blur=1e-4)
    assert (found.upper >= found.exact - ROUNDING).all()
    assert (found.lower < found.exact - ROUNDING).any()
    assert (found.upper + np.log(0.99) < found.exact - ROUNDING).any()


@pytest.mark.parametrize("kind", sorted(set(SCORES) - {"heavy"}))
@pytest.mark.parametrize(
    "layout", [(1, 200, 4), (1, 120, 60), (2, 60, 9), (40, 4, 2), (1, 90, FREE)]
)
def test_it_is_close_to_the_exact_tail(kind, layout, rng):
    count, size, quota = layout
    strata = [scores(kind, rng, size) + (quota == FREE) for _ in range(count)]
    found = bracketed(strata, [quota] * count, rng)
    assert_close_above(found.upper, found.exact)
    assert (found.lower <= found.exact + 0.01).all()  # it is an estimate, used only for the flag


def test_a_hundred_thousand_counts_against_the_hypergeometric_law():
    cells, ones, group = 100_000, 9_000, 30_000
    found = np.array([2700, 2800, 3100, 4500, 8999])
    without, with_it = (
        np.log(share) + stats.hypergeom.logsf(found - 1 - 2 * taken, cells - 1, ones, group - taken)
        for taken, share in ((0, 0.7), (1, 0.3))
    )
    upper = upper_bounds(np.arange(3), np.array([cells - ones - 1, ones, 1]), group, found)
    assert_close_above(upper, np.logaddexp(without, with_it))


def test_merged_ranks_against_the_gaussian_binomial():
    """Its coefficients count the rank sums, here in whole numbers of any length."""
    count, size = 1500, 30
    ways = np.zeros(size * (count - size) + 1, object)
    ways[0] = 1
    for k in range(1, size + 1):
        ways[count - size + k :] -= ways[: size - count - k].copy()
        for start in range(k):
            ways[start::k] = ways[start::k].cumsum()
    below = np.r_[0:5, np.geomspace(5, ways.size - 1, 60).astype(int)]
    exact = np.log((ways.cumsum()[below] / ways.sum()).astype(float))
    upper = upper_bounds(
        np.arange(count), np.ones(count, int), size, size * (2 * count - size - 1) / 2 - below
    )
    assert_close_above(upper, exact)


@pytest.mark.parametrize("rate", [0.01, 0.3, 4.0])
def test_the_majorant_lies_above_the_tilted_step_and_touches_it(rate):
    nodes, transform = 4000, kernel(majorant)
    weights = np.array([complex(*transform(rate, np.exp(-rate), k / nodes)) for k in range(nodes)])
    places = np.linspace(-6, 6, 481)
    waves = np.exp(2j * np.pi * np.outer(places, np.arange(nodes) / nodes))
    found = (2 * (waves @ weights).real - weights[0].real) / nodes
    excess = found - (places >= 0) * np.exp(-rate * places.clip(0))
    assert excess.min() > -1e-10
    assert np.abs(excess[::40]).max() < 1e-10


def test_the_choice_sees_no_labels_and_leaves_heavy_tails_to_the_sampler(rng):
    def method(values, **options):
        found = permutation_test(values[:30], values[30:], n_resamples=200, rng=1, **options)
        return "listed" if found.exact else "bounded" if found.bounded else "sampled"

    light, heavy = rng.normal(size=100), np.r_[rng.normal(size=98), 300, -900]
    for arrange in (rng.permutation, np.sort, lambda values: np.sort(values)[::-1]):
        assert method(arrange(light)) == method(arrange(heavy), statistic="rank") == "bounded"
        assert method(arrange(heavy)) == method(arrange(light), proposal="staged") == "sampled"
        assert method(arrange(light > 0)) == "listed"


@pytest.fixture
def tissue(rng):
    groups, batches = rng.choice(4, 400, p=[0.02, 0.18, 0.3, 0.5]), rng.integers(3, size=400)
    means = np.exp(rng.normal(-1.5, 1.7, 30) + rng.normal(0, 0.6, (4, 30)))[groups]
    values = np.log1p(rng.poisson(means) / rng.lognormal(0, 0.4, (400, 1))).astype(np.float32)
    values[:, -1] -= 1.5 * (values[:, -2] > 0)
    values[::7, -3] = np.nan
    return values, groups, batches


@pytest.mark.parametrize("statistic", ["rank", "mean"])
@pytest.mark.parametrize("is_stratified", [False, True])
def test_markers_share_their_work_and_get_the_two_group_results(tissue, statistic, is_stratified):
    values, groups, batches = tissue
    options = {"statistic": statistic, "n_resamples": 300, "rng": 1}
    found = marker_test(
        sparse.csr_array(values), groups, strata=batches if is_stratified else None, **options
    )
    assert found.bounded.mean() > 0.5
    for group, own in found.groupby("group"):
        inside, own = groups == group, own.sort_values("feature")
        strata = (batches[inside], batches[~inside]) if is_stratified else None
        alone = permutation_test(values[inside], values[~inside], strata=strata, **options)
        assert (own.bounded == alone.bounded).all()
        assert (own.exact == alone.exact).all()
        assert own.statistic.to_numpy() == pytest.approx(alone.statistic, abs=1e-9)
        assert own.log_pvalue[own.bounded].to_numpy() == pytest.approx(
            alone.log_pvalue[alone.bounded], abs=1e-6
        )


@pytest.mark.parametrize("correction", ["bh", "holm"])
@pytest.mark.parametrize("alpha", [0.01, 0.9])
def test_screening_and_seeds_change_no_bounded_result(tissue, correction, alpha):
    values, groups, _ = tissue
    options = {"correction": correction, "alpha": alpha}
    full = marker_test(values, groups, rng=1, **options)
    screened = marker_test(values, groups, rng=2, screen=True, threads=2, **options)
    assert not (~full.bounded & ~full.exact).any()
    assert 0 < full.rejected.sum() < len(full)
    assert (full.rejected == screened.rejected).all()
    assert (full.pvalue == screened.pvalue)[full.rejected].all()
