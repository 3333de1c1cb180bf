"""Permutation tests against SciPy, hamstest and two plain baselines, on one core each."""

import numpy as np
from hamstest import Estimator
from hamstest.permutation_tests.mannwhitneyutest import MannWhitneyUTest
from scipy import stats

from benchmarks.measure import best_of, versus
from ispvalue import adjust_pvalues, permutation_test

ONE_SIDE = {"alternative": "greater", "threads": 1, "rng": 1}


def _scipy(x, y, average, n):
    """Its time with the best of a few batch sizes."""

    def run(batch):
        return stats.permutation_test(
            (x, y),
            lambda x, y, axis: average(x, axis) - average(y, axis),
            n_resamples=n,
            batch=batch,
            axis=-1,
            alternative="greater",
            rng=1,
        )

    size = x.size + y.size
    return min(
        best_of(lambda cells=cells: run(max(cells // size, 1)), 2)[0]
        for cells in (10**5, 10**6, 10**7)
    )


def _screened(values, effects, repeats=3, **options):
    """The time to Bonferroni decisions, and what they were. The first rows are the effects."""
    x, y = values[:, :40], values[:, 40:]
    seconds, result = best_of(
        lambda: permutation_test(x, y, axis=1, screen=True, **ONE_SIDE, **options), repeats
    )
    rejected = adjust_pvalues(result.pvalue) <= 0.05
    return (
        seconds,
        f"finds {rejected[:effects].sum()} of {effects}, {rejected[effects:].sum()} false",
    )


def cauchy(rng):
    values = rng.standard_cauchy((10_000, 100))
    values[:10, :40] += 2
    ours, found = _screened(values, 10, statistic="median", n_resamples=1000)
    # Direct sampling is SciPy's procedure, so it shows what SciPy would find.
    _, direct = _screened(values, 10, 1, statistic="median", proposal="direct", n_resamples=200_000)
    scipy = _scipy(values[:50, :40], values[:50, 40:], np.median, 4000) * 200 * 50
    yield versus(
        "10⁴ Cauchy median tests", ours, "SciPy", scipy, 10_000, found, f"extrapolated; {direct}"
    )


def many_means(rng):
    values, n = rng.standard_normal((100_000, 100)), 2_000_000
    values[:100, :40] += 1.5
    ours, found = _screened(values, 100)
    stopping, direct = _screened(values, 100, 1, proposal="direct", n_resamples=n)
    single = values.astype(np.float32)
    observed = single[:, :40].sum(axis=1)
    labels = rng.permuted(np.tile(np.float32(np.arange(100) < 40), (1000, 1)), axis=1).T.copy()

    def shared():
        blocks = (slice(start, start + 250) for start in range(0, len(single), 250))
        return [
            (single[rows] @ labels >= observed[rows, None]).sum(axis=1, dtype=np.int16)
            for rows in blocks
        ]

    product = best_of(shared)[0] * n / labels.shape[1]
    work = "10⁵ mean tests"
    yield versus(work, ours, "one float32 matrix product", product, 100, found, "extrapolated")
    yield versus(work, ours, "direct sampling with stopping", stopping, 5, found, direct)


def deep_rank_test(rng):
    ranks = np.arange(100)
    x = np.r_[15:24, 59:100]
    y = np.setdiff1d(ranks, x)
    exact = stats.mannwhitneyu(x, y, alternative="greater", method="exact").pvalue

    def hamstest(seed):
        estimator = Estimator(MannWhitneyUTest(50, 50, ranks.tolist()), sample_size=101, seed=seed)
        return np.exp(estimator.estimate(int(x.sum()))[0])

    def ours(seed):
        return permutation_test(
            x, y, statistic="rank", n_resamples=1000, **ONE_SIDE | {"rng": seed}
        ).pvalue

    def profile(method):
        seconds, pvalues = best_of(lambda: [method(seed) for seed in range(30)], 2)
        return (
            seconds / 30,
            f"RMS error {np.sqrt(np.mean((np.array(pvalues) / exact - 1) ** 2)):.0%}",
        )

    (mine, my_error), (theirs, their_error) = profile(ours), profile(hamstest)
    yield versus(
        f"One rank test at p = {exact:.0e}",
        mine,
        "hamstest, native",
        theirs,
        100,
        my_error,
        their_error,
    )


def one_feature(rng):
    x, y = rng.normal(1, size=40), rng.normal(size=60)
    staged = ONE_SIDE | {"proposal": "staged"}
    ours = best_of(lambda: permutation_test(x, y, n_resamples=10**6, **staged))[0] / 10**6
    scipy = _scipy(x, y, np.mean, 10**5) / 10**5
    yield versus("One resample of a deep test, all stages, m = 100", ours, "SciPy", scipy, 36)
    paper = ONE_SIDE | {"proposal": "paper"}
    ours, _ = best_of(lambda: permutation_test(x, y, n_resamples=10**6, **paper))
    yield versus("One weighted draw of the paper's, m = 100", ours / 10**6, "SciPy", scipy, 60)
    x, y = rng.normal(0.1, size=10_000), rng.normal(size=10_000)
    ours = best_of(lambda: permutation_test(x, y, threads=1, rng=1))[0]
    yield versus(
        "One two-sided test, 10⁴ samples a group", ours, "SciPy", _scipy(x, y, np.mean, 9999), 1
    )


BENCHMARKS = [cauchy, many_means, deep_rank_test, one_feature]
