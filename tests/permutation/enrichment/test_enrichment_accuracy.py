"""P-values against enumeration, the exact Kolmogorov–Smirnov law, exact rank sums and fgsea."""

import numpy as np
import pandas as pd
import pytest
from gene_sets import every_set, exact_pvalues
from scipy import stats
from truth import Z, assert_valid, real_data, upper_tails

from ispvalue import enrichment_test, permutation_test

pytestmark = pytest.mark.filterwarnings("ignore::ispvalue.core.errors.AnalysisWarning")
SIGNED = np.sort(np.random.default_rng(0).standard_t(3, 22))[::-1]


def run(scores, sets, **options):
    options = {"min_size": 1, "proposal": "staged", "rng": 0, "threads": 1} | options
    results = enrichment_test(pd.Series(scores), dict(enumerate(sets)), **options)
    return results.set_index("set").sort_index()


def assert_close(results, exact):
    """Within Monte Carlo error, beside the observation's own term."""
    own = 2 * np.exp(results.log_weight) / np.minimum(results.ess, results.n_resamples)
    assert (abs(results.pvalue - exact) <= Z * results.standard_error + own + 1e-3 * exact).all()
    assert (results.standard_error <= 0.15 * exact).all()


@pytest.mark.parametrize("scores", [SIGNED, np.exp(SIGNED), SIGNED - 1], ids=["t", "exp", "low"])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(("statistic", "weight"), [("es", 1), ("es", 2), ("mean", 1)])
def test_small_cases_agree_with_enumeration(scores, alternative, statistic, weight):
    exact = exact_pvalues(scores, 5, statistic, alternative, weight)
    chosen = np.argsort(exact)[np.geomspace(1, exact.size / 2, 14).astype(int) - 1]
    options = {"statistic": statistic, "alternative": alternative, "weight": weight}
    assert_close(run(scores, every_set(22, 5)[chosen], **options), exact[chosen])


def leaning_sets(genes, size, count, strongest):
    rng = np.random.default_rng(3)
    keys = np.linspace(0, strongest, count)[:, None] * np.linspace(1, 0, genes)
    return np.argsort(-(keys + rng.gumbel(size=keys.shape)), axis=1)[:, :size]


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize(("size", "strongest"), [(23, 45), (101, 5)])
def test_weight_zero_follows_the_kolmogorov_smirnov_law(alternative, size, strongest):
    """The signs are symmetric, so conditioning on one gives the two-sided law, ties aside."""
    places, sets = np.arange(1500), leaning_sets(1500, size, 40, strongest)
    tests = [stats.ks_2samp(s, np.delete(places, s), alternative, "exact") for s in sets]
    exact = np.array([test.pvalue for test in tests])
    results = run(750.5 - places, sets, weight=0, alternative=alternative)
    np.testing.assert_allclose(abs(results.statistic), [test.statistic for test in tests])
    assert exact.min() < 1e-25
    wanted = (exact <= 1e-2) & (exact >= 1e-25)
    assert np.sqrt(np.mean((results.pvalue / exact - 1)[wanted] ** 2)) <= 0.15


def test_sets_that_peak_where_the_null_seldom_does():
    places = np.arange(3000)
    sets = [np.r_[:30, 30:3000:25], np.arange(149) * 13, np.arange(149) * 16]
    exact = [stats.ks_2samp(s, np.delete(places, s), "greater", "exact").pvalue for s in sets]
    assert_close(run(1500.5 - places, sets, weight=0, alternative="greater"), np.array(exact))


def test_the_mean_follows_the_exact_law_of_tied_skewed_sums():
    scores = np.sort(np.random.default_rng(4).geometric(0.3, 600))[::-1] - 1
    sets = leaning_sets(600, 25, 12, 30)
    tails = upper_tails(scores, np.arange(600) < 25, np.zeros(600))
    exact = tails[scores[sets].sum(axis=1)]
    assert exact.min() < 1e-20
    assert_close(run(scores, sets, statistic="mean", alternative="greater"), exact)


def test_the_bound_on_the_mean_is_just_above_the_exact_law():
    scores = np.sort(np.random.default_rng(4).binomial(12, 0.4, 600))[::-1]
    sets = leaning_sets(600, 25, 12, 20)
    exact = upper_tails(scores, np.arange(600) < 25, np.zeros(600))[scores[sets].sum(axis=1)]
    found = run(1e6 + scores / 10, sets, statistic="mean", alternative="greater", proposal="auto")
    assert found.bounded.all()
    assert exact.min() < 1e-15
    assert (found.pvalue / exact).between(1 - 1e-9, 1.25).all()


def test_the_mean_is_the_two_group_test():
    scores = np.sort(np.random.default_rng(5).normal(size=200))[::-1]
    members = leaning_sets(200, 20, 2, 6)[1]
    ours = run(scores, [members], statistic="mean").iloc[0]
    theirs = permutation_test(scores[members], np.delete(scores, members), proposal="staged", rng=0)
    assert ours.statistic == pytest.approx(theirs.statistic)
    error = np.hypot(ours.standard_error, theirs.standard_error)
    assert abs(ours.pvalue - theirs.pvalue) < Z * error < theirs.pvalue < 1e-4


@pytest.mark.parametrize("n_resamples", [0, 10])
def test_null_sets_get_valid_pvalues_from_few_draws(n_resamples):
    rng, scores = np.random.default_rng(6), np.sort(np.random.default_rng(7).lognormal(size=30))
    pvalues = [
        run(scores, [rng.choice(30, 4, replace=False)], n_resamples=n_resamples, rng=rng).pvalue[0]
        for _ in range(120)
    ]
    assert_valid(pvalues)


def test_agreement_with_a_long_fgsea_run():
    folder = real_data("gsea")
    scores = pd.read_csv(folder / "ranks.rnk", sep="\t", header=None, index_col=0)[1]
    rows = [line.split("\t") for line in (folder / "reactome.gmt").read_text().splitlines()]
    theirs = pd.read_csv(folder / "fgsea_reference.tsv", sep="\t", index_col=0)
    ours = enrichment_test(scores, {row[0]: row[2:] for row in rows}, rng=0, threads=1)
    assert len(ours) == len(theirs)
    ours = ours.set_index("set").loc[theirs.index]
    assert ours["size"].equals(theirs["size"])
    np.testing.assert_allclose(ours.statistic, theirs.ES, atol=2e-6)  # fgsea rounds its weights
    np.testing.assert_allclose(ours.nes, theirs.NES, rtol=0.03)
    error = np.hypot(theirs.log2err * np.log(2), ours.standard_error / ours.pvalue)
    assert (abs(np.log(ours.pvalue / theirs.pval)) < Z * error).all()
