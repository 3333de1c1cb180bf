"""Pairs of rows: accuracy against an exact law, and speed beside a plain curveball chain."""

import sys
import tempfile
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.measure import Row, best_of, run_process, run_workload, versus, within
from benchmarks.workloads import simulated_mutations
from ispvalue import cooccurrence_test
from ispvalue.checks.calibration.deep_pairs import TwoRows

_REAL = Path("../shared/data/pairs")
_COMMAND = """
import sys
from benchmarks.measure import peak_gigabytes
from ispvalue.cli.main import main
main(sys.argv[1:], standalone_mode=False)
print(peak_gigabytes())
"""
_DESIGNS = (  # the column sums, and those of the two rows
    (np.full(150, 2), 50, 50),
    (np.full(200, 5), 60, 70),
    (np.geomspace(2, 400, 300), 80, 100),
    (np.repeat([2, 300], [200, 20]), 70, 80),
    (np.geomspace(2, 30, 3000), 12, 20),
    (np.geomspace(2, 200, 500), 15, 250),
    (np.geomspace(2, 100, 150), 100, 110),
)
_DEPTHS = np.array([1, 1.8, 3, 6, 10, 15, 20])  # −log₁₀ p
_HITS = 100  # at the threshold, for the 10% error that annealing has


def accuracy(rng):
    factors, flagged = [], []
    for sums, *rows in _DESIGNS:
        oracle = TwoRows(sums.astype(int), *rows)
        for sign, alternative in ((1, "greater"), (-1, "less")):
            logs = np.where(np.isfinite(oracle.log_chances), oracle.log_tails(sign), -np.inf)
            for overlap in np.unique(np.abs(logs[:, None] + _DEPTHS * np.log(10)).argmin(axis=0)):
                options = {"pairs": [(0, 1)], "alternative": alternative, "rng": rng, "threads": 1}
                found = cooccurrence_test(oracle.draw(overlap, rng), **options).iloc[0]
                factors.append(np.exp(abs(found.log_pvalue - logs[overlap])))
                flagged.append(found.imprecise)
    work = f"{len(factors)} pairs to 10⁻²⁰, {sum(flagged)} flagged: factor from exact"
    yield within(f"{work}, 90th percentile", np.quantile(factors, 0.9), 1.3, "×")
    yield within(f"{work}, worst unflagged", np.array(factors)[~np.array(flagged)].max(), 2, "×")


@numba.njit
def _curveball(columns, starts, width, tested, draws, rng):
    """Five trades for each row between draws, as in R's backbone; then the tested overlaps."""
    marks, places = np.zeros(width, np.uint8), np.empty(2 * width, np.int64)
    rows, total = starts.size - 1, 0
    for _ in range(draws):
        for _ in range(5 * rows):
            pair, pooled, kept = (int(rng.random() * rows), int(rng.random() * rows)), 0, 0
            for row in pair:
                for one in range(starts[row], starts[row + 1]):
                    marks[columns[one]] ^= 1
            for row in pair:
                kept = pooled
                for one in range(starts[row], starts[row + 1]):
                    places[pooled] = one
                    pooled += marks[columns[one]]
                    marks[columns[one]] = 0  # of one row alone, or else 0 already
            for turn in range(kept):
                mine, other = places[turn], places[turn + int(rng.random() * (pooled - turn))]
                columns[mine], columns[other] = columns[other], columns[mine]
        dense = np.zeros((tested.size, width), np.float32)
        for place, row in enumerate(tested):
            dense[place][columns[starts[row] : starts[row + 1]]] = 1
        total += (dense @ dense.T)[0, 1]
    return total


def _beside_curveball(work, seconds, matrix, top, rng):
    """On two cores, to Holm's first threshold at 0.05. Twenty draws are timed."""
    tested, pairs = np.argsort(-np.diff(matrix.indptr))[:top], top * (top - 1) // 2
    columns, draws = matrix.indices.copy(), _HITS * 2 * pairs / 0.05
    each, _ = best_of(
        lambda: _curveball(columns, matrix.indptr, matrix.shape[1], tested, 20, rng), 2
    )
    note = f"{draws:.1g} draws for {_HITS} hits at Holm's threshold, extrapolated"
    return versus(work, seconds, "compiled curveball", each / 20 * draws / 2, 1, peer_note=note)


def real_files(rng):
    """Whole commands, on two cores."""
    if not _REAL.exists():
        yield Row(
            "Pairs in public data sets", f"not run: they are not in {_REAL}", "", "", "", False
        )
        return
    for work, file, top, flags, limit in (
        ("An example, to compile", "tcga_laml.maf.gz", 10, "", None),
        ("Breast cancer's 3403 pairs", "brca_mut.csv.gz", 83, "", 60),
        ("The Senate's 4950 pairs", "senate108.csv.gz", 100, "", 600),
        ("The same, screened for Holm", "senate108.csv.gz", 100, "--screen --correction holm", 180),
    ):
        with tempfile.TemporaryDirectory() as folder:
            words = ["cooccur", _REAL / file, "--top", top, *flags.split(), "--out", folder]
            seconds, output = run_process([sys.executable, "-c", _COMMAND, *words, "--threads", 2])
        if limit:
            yield within(work, seconds, limit, "s")
            yield within(f"{work}: memory", float(output.split()[-1]), 1, "GB")
            matrix = sparse.csr_array(pd.read_csv(_REAL / file, index_col=0).to_numpy())
            yield _beside_curveball(work, seconds, matrix, top, rng)


def sizes(rng):
    """Simulated, on two cores."""
    small, large = (run_workload("mutations", scale, 2) for scale in (1, 10))
    for scale, (seconds, *_) in ((1, small), (10, large)):
        work = f"1225 pairs of genes in {1000 * scale:,} tumours"
        yield _beside_curveball(work, seconds, simulated_mutations(scale, rng), 50, rng)
    yield within("Ten times the tumours: time", large[0] / small[0], 12, "×")


def million_ones(rng):
    seconds, gigabytes, _ = run_workload("ties", 1, 2)
    work = "19,900 pairs in 20,000 × 10,000 with 10⁶ ones"
    yield Row(work, f"{seconds:.3g} s, {gigabytes:.2g} GB", "", "", "runs", True)


BENCHMARKS = [accuracy, real_files, sizes, million_ones]
