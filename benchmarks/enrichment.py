"""Gene sets: beside GSEApy's multilevel method, against the exact law, and at scale."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.measure import Row, peak_gigabytes, run_process, versus, within
from ispvalue import enrichment_test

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


def beside_gseapy(rng):
    import gseapy

    if not PUBLIC.exists():
        print("Skipped: fgsea's example data is not beside this checkout.")
        return
    scores = pd.read_csv(PUBLIC / "ranks.rnk", sep="\t", header=None, index_col=0, dtype={0: str})[
        1
    ]
    rows = [line.split("\t") for line in (PUBLIC / "reactome.gmt").read_text().splitlines()]
    sets = {row[0]: row[2:] for row in rows}
    reference = pd.read_csv(PUBLIC / "fgsea_reference.tsv", sep="\t", index_col=0).pval

    def theirs(seed):
        found = gseapy.prerank(scores, sets, method="multilevel", seed=seed + 1, threads=1)
        return found.res2d.set_index("Term")["NOM p-val"]

    def ours(seed):
        return enrichment_test(scores, sets, rng=seed, threads=1).set_index("set").pvalue

    (our_time, our_logs), (their_time, their_logs) = map(_over_seeds, (ours, theirs))
    deep = reference.index[reference < 1e-6]
    spreads = [np.sqrt(logs.loc[deep].var(axis=1).mean()) for logs in (our_logs, their_logs)]
    work, peer = f"{len(reference)} Reactome sets", "GSEApy, multilevel"
    yield versus(f"{work}, CPU time", our_time, peer, their_time, 2)
    yield Row(
        f"{work}, spread of ln p over {SEEDS} seeds in the {len(deep)} below 10⁻⁶",
        f"{spreads[0]:.3f}",
        f"{peer}: {spreads[1]:.2f}",
        f"{spreads[1] / spreads[0]:.1f}×",
        "4×",
        spreads[1] >= 4 * spreads[0],
    )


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


BENCHMARKS = [beside_gseapy, exact_law, many_sets]

if __name__ == "__main__":
    _many_sets(int(sys.argv[1]))
