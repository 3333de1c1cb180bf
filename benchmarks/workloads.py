"""Jobs of a usual size times `scale`. As a program: NAME SCALE THREADS prints time and memory."""

import sys

import numpy as np
from scipy import sparse

import ispvalue
from benchmarks.measure import best_of, peak_gigabytes
from benchmarks.tissue_data import simulate_genes, simulate_tissue


def features(scale, rng):
    """10⁵ features of 100 samples, one in a thousand of them shifted."""
    values = rng.standard_normal((int(1e5 * scale), 100))
    values[::1000, :40] += 1.5
    x, y = values[:, :40], values[:, 40:]
    return lambda **options: ispvalue.permutation_test(x, y, axis=1, screen=True, **options)


def large_groups(scale, rng):
    x, y = rng.standard_normal((2, int(1e4 * scale)))
    return lambda **options: ispvalue.permutation_test(x + 0.1, y, **options)


def markers(scale, rng):
    """100,000 cells of 20 types, and 20,000 genes."""
    matrix, groups = simulate_tissue(rng, 100_000, 20, int(20_000 * scale))
    return lambda **options: ispvalue.marker_test(matrix.T, groups, **options)


def screen(scale, rng):
    """A tenth of 50,000 cells are controls. Each of 200 targets moves 3% of 5000 genes."""
    shares = np.r_[0.1, 0.9 * rng.dirichlet(np.full(200, 4))]
    matrix, groups = simulate_genes(rng, 50_000, shares, int(5000 * scale), -2.0, 0.0)
    return lambda **options: ispvalue.marker_test(matrix.T, groups, reference=0, **options)


def _trains(units, spikes, seconds, rng):
    rates = rng.lognormal(size=units)
    counts = (rates / rates.sum() * spikes).astype(int)
    return {unit: rng.uniform(0, seconds, count) for unit, count in enumerate(counts)}


def recording(scale, rng):
    """The paper's 27,144 tests, unscreened. The recording's length is scaled."""
    trains = _trains(117, 763_501 * scale, 2812 * scale, rng)
    return lambda **options: ispvalue.jitter_test(trains, n_resamples=100, **options)


def probe(scale, rng):
    """384 units at a mean of 5 Hz for an hour."""
    trains = _trains(384, 384 * 5 * 3600 * scale, 3600 * scale, rng)
    return lambda **options: ispvalue.jitter_test(trains, screen=True, **options)


def matrix(scale, rng):
    """A 26 × 28 matrix and 10⁵ draws. The rows are scaled."""
    cells = rng.random((max(int(26 * scale), 3), 28)) < rng.uniform(0.1, 0.7, 28)
    return lambda **options: ispvalue.matrix_test(cells, n_resamples=10**5, **options)


def _skewed_matrix(rows, columns, ones, rng):
    """Heavy-tailed margins. Five pairs of the heaviest rows share a tenth of the second's ones."""
    heights, widths = np.arange(1, rows + 1) ** -0.55, rng.lognormal(0, 1, columns)
    down, across = (rng.choice(w.size, ones, p=w / w.sum()) for w in (heights, widths))
    for row in range(0, 10, 2):
        moved = np.flatnonzero(down == row + 1)[::10]
        across[moved] = rng.choice(across[down == row], moved.size)
    return sparse.csr_array((np.ones(ones, bool), (down, across)), (rows, columns))


def simulated_mutations(scale, rng):
    return _skewed_matrix(15_000, int(1000 * scale), int(70_000 * scale), rng)


def mutations(scale, rng):
    """The top 50 of 15,000 genes in 1000 tumours. The tumours are scaled."""
    cells = simulated_mutations(scale, rng)
    return lambda **options: ispvalue.cooccurrence_test(cells, top=50, **options)


def ties(scale, rng):
    """The top 200 of 20,000 rows, with 10,000 columns and 10⁶ ones."""
    cells = _skewed_matrix(20_000, int(10_000 * scale), int(1.02e6 * scale), rng)
    return lambda **options: ispvalue.cooccurrence_test(cells, top=int(190 * scale) + 10, **options)


def rasch(scale, rng):
    """500 people and 20 items. The people are scaled."""
    covariate = rng.normal(0, 0.25, (max(int(500 * scale), 5), 20))
    responses = rng.logistic(size=covariate.shape) < 2 * covariate - 2
    return lambda **options: ispvalue.rasch_interval(responses, covariate, **options)


if __name__ == "__main__":
    workload, scale, threads = globals()[sys.argv[1]], float(sys.argv[2]), int(sys.argv[3])
    # A small job first loads the compiled code.
    workload(0.002 if workload is markers else 0.01, np.random.default_rng(0))(rng=1)
    job = workload(scale, np.random.default_rng(0))
    with_input = peak_gigabytes()
    seconds, _ = best_of(lambda: job(rng=1, threads=threads) is None, 1)  # keeps no result
    if seconds < 10:
        seconds = min(seconds, best_of(lambda: job(rng=1, threads=threads) is None, 2)[0])
    print(seconds, peak_gigabytes(), peak_gigabytes() - with_input)
