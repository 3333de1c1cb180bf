"""Gene sets: beside GSEApy and pyfgsea, against the exact law, and at scale."""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.measure import peak_gigabytes, run_process, versus, within
from ispvalue import enrichment_test
from ispvalue.core.choices import DEFAULT_RESAMPLES

PUBLIC = Path(__file__).parents[2] / "shared/data/gsea"
SEEDS = 4


def _leaning_sets(genes, sizes, leans, rng):
    """A lean is the log-odds of the top gene over the bottom one."""
    for size, lean in zip(sizes, leans, strict=True):
        if lean:
            keys = np.linspace(0, lean, genes) - rng.gumbel(size=genes)
            yield np.argpartition(keys, size)[:size]
        else:
            yield rng.choice(genes, size, replace=False)


def _over_seeds(run):
    """The least CPU time, and log p by set and seed."""
    times, log_pvalues = [], []
    for seed in range(SEEDS):
        start = time.process_time()
        log_pvalues.append(np.log(run(seed).astype(float)))
        times.append(time.process_time() - start)
    return min(times), pd.concat(log_pvalues, axis=1)


def beside_peers(rng):
    import gseapy
    import pyfgsea

    if not PUBLIC.exists():
        print("Skipped: fgsea's example data is not beside this checkout.")
        return
    scores = pd.read_csv(PUBLIC / "ranks.rnk", sep="\t", header=None, index_col=0, dtype={0: str})[
        1
    ]
    rows = [line.split("\t") for line in (PUBLIC / "reactome.gmt").read_text().splitlines()]
    sets = {row[0]: row[2:] for row in rows}
    reference = pd.read_csv(PUBLIC / "fgsea_reference.tsv", sep="\t", index_col=0).pval

    def by_gseapy(seed):
        found = gseapy.prerank(scores, sets, method="multilevel", seed=seed + 1, threads=1)
        return found.res2d.set_index("Term")["NOM p-val"]

    def by_pyfgsea(seed):
        return pyfgsea.run_gsea(scores, sets, seed=seed + 1).set_index("Pathway")["P-value"]

    def ours(n_resamples, seed):
        found = enrichment_test(scores, sets, n_resamples=n_resamples, rng=seed, threads=1)
        return found.set_index("set").pvalue

    def measured(run):
        """The time, and the spread of ln p over seeds: in the deep sets, and in the other hits."""
        seconds, logs = _over_seeds(run)
        parts = reference < 1e-6, reference.between(1e-6, 0.05)
        return seconds, np.sqrt(
            [logs.loc[reference.index[part]].var(axis=1).mean() for part in parts]
        )

    def note(spreads):
        return "spreads {:.2g} and {:.2g}".format(*spreads)

    own = {n: measured(partial(ours, n)) for n in (DEFAULT_RESAMPLES, 3000, 1000, 300)}
    work = f"{len(reference)} Reactome sets, CPU time"
    for peer, run, target in (("GSEApy, multilevel", by_gseapy, 3), ("pyfgsea", by_pyfgsea, 1)):
        seconds, spreads = measured(run)
        least = min((n for n in own if (own[n][1] <= spreads).all()), default=DEFAULT_RESAMPLES)
        for name, n in (
            ("at the defaults", DEFAULT_RESAMPLES),
            (f"at equal error, n = {least}", least),
        ):
            notes = note(own[n][1]), note(spreads)
            yield versus(f"{work} {name}", own[n][0], peer, seconds, target, *notes)


def exact_law(rng):
    """With weight 0, ES is the statistic of Kolmogorov and Smirnov."""
    places, exact, found = np.arange(2000), [], []
    for size, strongest in ((23, 40), (51, 10), (101, 5)):
        sets = list(_leaning_sets(2000, [size] * 30, np.linspace(0.1, strongest, 30), rng))
        for alternative in ("two-sided", "greater"):
            tests = [stats.ks_2samp(s, np.delete(places, s), alternative, "exact") for s in sets]
            for _ in range(SEEDS):
                options = {"weight": 0, "alternative": alternative, "rng": rng, "threads": 1}
                results = enrichment_test(
                    pd.Series(999.5 - places), dict(enumerate(sets)), **options
                )
                found += list(results.sort_values("set").pvalue)
                exact += [test.pvalue for test in tests]
    depths, errors = -np.log10(exact), np.divide(found, exact) - 1
    for low, high in ((2, 8), (8, 16), (16, 25)):
        error = np.sqrt(np.mean(errors[(depths >= low) & (depths <= high)] ** 2))
        yield within(
            f"ES with weight 0, RMS error from 1e-{low} to 1e-{high}", 100 * error, 15, "%"
        )


def _many_sets(count):
    """Sizes are log-uniform from 15 to 500. One set in five leans, to p-values of about 10⁻⁴⁰."""
    rng, genes = np.random.default_rng(0), [f"gene{place}" for place in range(20_000)]
    scores = pd.Series(np.sort(rng.standard_t(5, len(genes)))[::-1], genes)
    sizes = np.exp(rng.uniform(np.log(15), np.log(501), count)).astype(int)
    leans = (rng.random(count) < 0.2) * rng.laplace(0, 6, count) / np.sqrt(sizes)
    members = _leaning_sets(len(genes), sizes, leans, rng)
    sets = {number: [genes[place] for place in each] for number, each in enumerate(members)}
    enrichment_test(scores, {"compiles": genes[:60:3]}, n_resamples=10)
    start = time.perf_counter()
    results = enrichment_test(scores, sets, rng=1, threads=2)
    print(time.perf_counter() - start, peak_gigabytes(), results.rejected.sum())


def many_sets(rng):
    for count in (3000, 30_000):
        _, output = run_process([sys.executable, "-m", "benchmarks.enrichment", count])
        seconds, memory, rejected = map(float, output.split())
        work = f"{count:,} sets on 20,000 genes, two cores, {rejected:,.0f} rejected"
        yield within(work, seconds, 60, "s")
        yield within(f"{count:,} sets, peak memory", memory, 2, "GB")


BENCHMARKS = [beside_peers, exact_law, many_sets]

if __name__ == "__main__":
    _many_sets(int(sys.argv[1]))
