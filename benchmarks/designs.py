"""Correlations and several groups: their accuracy, and their speed beside SciPy, on one core."""

import math
import time

import numpy as np
import pandas as pd
from scipy import sparse, stats

from benchmarks.measure import Row, best_of, duration, versus
from ispvalue import adjust_pvalues, anova_test, association_test
from tests.design_truth import exact_anova, exact_association, whole_numbers
from tests.truth import ROOT

KINDS = ("normal", "skewed", "tied", "sparse")
LEUKAEMIA = ROOT.parent / "shared/data/leukaemia"
DIRECT_DRAWS = 2_000_000


def _run(correlation, values, labels, **options):
    if correlation:
        return association_test(values, labels, alternative="greater", threads=1, **options)
    return anova_test(values, labels, threads=1, **options)


def _accuracy(work, peer, found):
    """`found` has a result and the true p-value for each test. Listed tests do not count."""
    found = [(result, truth) for result, truth in found if not result.exact]
    factors = np.exp(np.abs([result.log_pvalue - math.log(truth) for result, truth in found]))
    unflagged = factors[[not result.imprecise for result, _ in found]]
    share, truths = np.mean(factors <= 1.25), [truth for _, truth in found]
    return Row(
        f"{work}: {len(found)} tests, p from {max(truths):.0e} to {min(truths):.0e}",
        f"median factor {np.median(factors):.2f}, worst unflagged {unflagged.max():.2f}",
        peer,
        f"{share:.0%} within 1.25",
        "90%",
        bool(share >= 0.9),
    )


def against_recursions(rng):
    designs = {
        "Correlation": [(20, 20, 20), (60, 25, 5), (8, 8, 8, 8), (2,) * 8],
        "Three groups": [(12, 12, 12), (5, 9, 26), (3, 6, 70), (1, 10, 30)],
    }
    for name, all_sizes in designs.items():
        correlation, found = name == "Correlation", []
        for sizes in all_sizes:
            labels = np.repeat(np.arange(len(sizes)), sizes)
            for kind in KINDS:
                values = whole_numbers(kind, labels.size, rng)
                exact = (exact_association if correlation else exact_anova)(values, labels)
                for level in 10.0 ** -np.arange(2, 13):
                    observed = exact.labels_near(labels, level, rng)
                    if (truth := exact.pvalue(observed)) <= level:
                        found.append((_run(correlation, values, observed, rng=rng), truth))
        yield _accuracy(name, "exact recursion", found)


def _plain_tail(correlation, values, labels, strata, rng):
    """By NumPy alone: arrangements at p = 10⁻², 10⁻³ and 10⁻⁴, and their p-values."""
    columns = labels[:, None] if correlation else labels[:, None] == np.unique(labels)
    starts = np.flatnonzero(np.diff(strata)) + 1

    def arrangements(seed):
        shuffle = np.random.default_rng(seed).permuted
        parts = [np.tile(part, (20_000, 1)) for part in np.split(values, starts)]
        return np.hstack([shuffle(part, axis=1) for part in parts])

    seeds = rng.integers(2**63, size=DIRECT_DRAWS // 20_000)
    sums = (arrangements(seed) @ columns for seed in seeds)
    drawn = np.array([s[:, 0] if correlation else s**2 @ (1 / columns.sum(axis=0)) for s in sums])
    order = np.argsort(-drawn, axis=None)
    for level in (1e-2, 1e-3, 1e-4):
        block, row = np.unravel_index(order[int(level * DIRECT_DRAWS)], drawn.shape)
        yield arrangements(seeds[block])[row], np.mean(drawn >= drawn[block, row] - 1e-9)


def against_direct_runs(rng):
    size, found = 60, {True: [], False: []}
    laws = [rng.normal, rng.lognormal, lambda size: rng.poisson(1, size) * 1.0]
    designs = [
        (True, rng.normal(size=size), 1),
        (True, rng.lognormal(size=size), 3),
        (False, rng.permutation(np.repeat(range(6), [2, 4, 6, 8, 15, 25])), 3),
        (False, np.arange(size) % 20, 1),
    ]
    for correlation, labels, count in designs:
        strata = np.arange(size) * count // size
        for law in laws:
            for values, truth in _plain_tail(correlation, law(size=size), labels, strata, rng):
                result = _run(correlation, values, labels, strata=strata, rng=rng)
                found[correlation].append((result, truth))
    peer = f"{DIRECT_DRAWS:,} direct draws"
    yield _accuracy("Continuous variables, also in strata", peer, found[True])
    yield _accuracy("6 and 20 groups, also in strata", peer, found[False])


def _scipy_seconds(variable, statistic, needed):
    """At `needed` resamples, from a small share of them."""

    def run(batch):
        options = {"permutation_type": "pairings", "n_resamples": 1000, "batch": batch, "rng": 1}
        return stats.permutation_test((variable,), statistic, **options)

    return min(best_of(lambda batch=batch: run(batch), 2)[0] for batch in (20, 200)) * needed / 1000


def stage_trend(rng):
    if not LEUKAEMIA.exists():
        return
    samples = pd.read_csv(LEUKAEMIA / "samples.csv", dtype={"sample": str}, index_col=0)
    stage = samples.stage[samples.lineage == "B"].dropna()
    values = pd.read_csv(LEUKAEMIA / "expression.csv.gz", index_col=0)[stage.index].to_numpy()
    stage = stage.to_numpy()
    ours, result = best_of(
        lambda: association_test(values, stage, axis=1, screen=True, threads=1, rng=1), 2
    )
    found = f"{np.sum(adjust_pvalues(result.pvalue) <= 0.05)} discoveries"
    needed = 2 * len(values) / 0.05  # with fewer, no two-sided p-value reaches the threshold
    note = f"extrapolated to n = {needed:,.0f}, the least that can reject"
    work = f"Leukaemia stage trend, {len(values):,} probes, to Bonferroni decisions"
    some = values[:200]
    for name, statistic, calls in [
        (
            "SciPy with pearsonr, 200 probes a call",
            lambda y, axis: stats.pearsonr(some, y[..., None, :], axis=axis).statistic,
            len(values) / len(some),
        ),
        ("SciPy with one matrix product for all probes", lambda y, axis: y @ values.T, 1),
    ]:
        seconds = calls * _scipy_seconds(stage, statistic, needed)
        yield versus(work, ours, name, seconds, 1000, found, note)


def sparse_growth(rng):
    """Null features, so that the depth of the p-values does not grow with the samples."""
    for name, correlation in (("correlations", True), ("tests of 10 groups", False)):
        seconds = []
        for size in (2000, 20_000):
            values = sparse.random_array((size, 60), density=0.05, rng=rng)
            _run(correlation, values.tocsc()[:, :1], np.arange(size) % 10, rng=1)
            start = time.perf_counter()
            _run(correlation, values, np.arange(size) % 10, rng=1, proposal="direct")
            seconds.append(time.perf_counter() - start)
        growth = seconds[1] / seconds[0]
        ours = f"{duration(seconds[0])}, then {duration(seconds[1])}"
        work = f"First stage of 60 sparse {name}, 2000 then 20,000 samples"
        yield Row(work, ours, "", f"{growth:.1f} times the time", "about 10", growth <= 15)


BENCHMARKS = [against_recursions, against_direct_runs, stage_trend, sparse_growth]
