"""Unscreened two-group tests beside release 0.1.0."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

import ispvalue
from benchmarks.measure import best_of, run_process, versus

RELEASE = "13cc7c2"


def _null_features(count, rng):
    values = rng.standard_normal((count, 100))
    values[::100, :40] += 1.0
    return values[:, :40], values[:, 40:]


def _sparse_features(count, rng):
    values = sparse.random_array((count, 20_000), density=0.05, rng=rng, format="csr")
    values.data = np.log1p(rng.lognormal(size=values.nnz))
    return values[:, :500], values[:, 500:]


def _time_and_error(make, count, dense):
    """Seconds a feature, and the RMS relative error as seen between two seeds."""
    x, y = make(count, np.random.default_rng(0))
    if dense and sparse.issparse(x):
        x, y = x.toarray(), y.toarray()
    ispvalue.permutation_test(x[:1], y[:1], axis=1)
    runs = [
        best_of(lambda seed=seed: ispvalue.permutation_test(x, y, axis=1, threads=1, rng=seed), 1)
        for seed in (1, 2)
    ]
    first, second = (result.log_pvalue for _, result in runs)
    depths = (first + second) / 2
    errors = [
        np.sqrt(np.mean((first - second)[chosen] ** 2) / 2) if chosen.any() else np.nan
        for chosen in (
            depths <= 0,
            (depths > np.log(0.03)) & (depths < np.log(0.1)),
            depths < np.log(0.03),
        )
    ]
    return min(seconds for seconds, _ in runs) / count, *errors


def _described(errors):
    parts = zip(errors, ("overall", "for p in 0.03 to 0.1", "below"), strict=True)
    return "error " + ", ".join(f"{error:.1%} {where}" for error, where in parts if error >= 0)


def beside_the_release(rng):
    with tempfile.TemporaryDirectory() as folder:
        run_process(["sh", "-c", f'git archive {RELEASE} src | tar -x -C "$0"', folder])
        release = os.environ | {"PYTHONPATH": str(Path(folder, "src")), "NUMBA_CACHE_DIR": folder}
        for work, make, counts, target in (
            ("One of 10⁵ mostly null features, 100 samples", _null_features, (100_000, 5000), 10),
            ("One feature, 500 against 19,500, 5% non-zero", _sparse_features, (2000, 30), 100),
        ):
            ours, *errors = _time_and_error(make, counts[0], False)
            command = [sys.executable, "-m", "benchmarks.stages", make.__name__, counts[1]]
            theirs, *their_errors = map(float, run_process(command, env=release)[1].split())
            notes = _described(errors), _described(their_errors)
            yield versus(work, ours, f"release 0.1.0, on {counts[1]}", theirs, target, *notes)


BENCHMARKS = [beside_the_release]

if __name__ == "__main__":
    print(*_time_and_error(globals()[sys.argv[1]], int(sys.argv[2]), True))
