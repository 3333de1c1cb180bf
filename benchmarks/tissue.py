"""Markers at the size of a real single-cell study, beside scanpy, illico and our own sampler."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse

from benchmarks.measure import RESULTS, Row, duration, run_process, run_workload, versus, within
from benchmarks.tissue_data import simulate_tissue, write_h5ad
from benchmarks.tissue_tools import TOOLS

GENES, RELEASE = 20_000, "bfa1c34"
PEERS = Path(".venv-cells/bin/python")
PAPALEXI = Path("../shared/data/papalexi/screen.h5ad")
# Cells, groups, the genes that are run, those that the release runs, and the two targets.
SIZES = (
    (3000, 8, 4000, 400, 60, 15),
    (20_000, 12, 1000, 100, 130, 50),
    (100_000, 20, 300, 25, 300, 250),
)
WITH_PEAK = """
import atexit, runpy
from benchmarks.measure import peak_gigabytes
atexit.register(lambda: print("peak", peak_gigabytes()))
runpy.run_module("ispvalue", run_name="__main__")
"""


def _run(tool, matrix, codes, python=sys.executable, genes=GENES, **environment):
    """Core-seconds for so many genes, and the p-values of these."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, values in (("values", matrix.T), ("warm_up", matrix[:25, :600].T)):
            sparse.save_npz(folder / file, values.tocsr(), compressed=False)
        np.save(folder / "codes", codes)
        environment |= dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        command = [python, "-m", "benchmarks.tissue_tools", tool, folder]
        _, output = run_process(command, env=os.environ | environment)
        return float(output.split()[-1]) * genes / matrix.shape[0], np.load(folder / "pvalues.npy")


def _run_release(matrix, codes):
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.run(["git", "archive", RELEASE, "src"], check=True, capture_output=True)
        subprocess.run(["tar", "x", "-C", folder], input=source.stdout, check=True)
        cache = str(RESULTS.resolve() / "release-cache")
        return _run("ispvalue", matrix, codes, PYTHONPATH=f"{folder}/src", NUMBA_CACHE_DIR=cache)


def _errors(pvalues, sampled, reference="the sampled p"):
    """No recursion reaches these sizes, so the reference is the release's importance sampling."""
    is_judged = (sampled > 1e-30) & (sampled < 1e-3)
    low, high = np.quantile(pvalues[: len(sampled)][is_judged] / sampled[is_judged], [0.05, 0.95])
    return f"{low:.2g} to {high:.2g} times {reference}"


def beside_peers(rng):
    for cells, groups, genes, fewer, limit, ratio in SIZES:
        matrix, codes = simulate_tissue(rng, cells, groups, genes)
        work = f"{cells:,} cells × {groups} groups, {GENES:,} genes"
        before, sampled = _run_release(matrix[:fewer], codes)
        seconds, pvalues = _run("ispvalue", matrix, codes)
        share, ours = np.mean(pvalues < 1e-3), f"{duration(seconds)}, {_errors(pvalues, sampled)}"
        yield within(f"{work}, {share:.0%} of p below 0.001", seconds, limit, "s")
        yield versus(work, seconds, f"release {RELEASE}", before, ratio)
        for tool in list(TOOLS)[1:]:
            theirs, pvalues = _run(tool, matrix, codes, PEERS)
            peer = f"{tool}: {duration(theirs)}, {_errors(pvalues, sampled)}"
            yield Row(work, ours, peer, f"{theirs / seconds:.2g}×", "", True)


def real_screen(rng):
    """Large groups and well expressed genes, which suit the normal law."""
    if not PAPALEXI.exists():
        print("Skipped: Papalexi's screen is not beside this checkout.")
        return
    with h5py.File(PAPALEXI) as file:
        parts = tuple(file["X"][name][:] for name in ("data", "indices", "indptr"))
        matrix = sparse.csr_array(parts, tuple(file["X"].attrs["shape"])).T.tocsr()
        codes = file["obs/target/codes"][:]
    seconds, ours = _run("ispvalue", matrix, codes, genes=matrix.shape[0])
    threshold = 0.05 / ours.size
    work = f"Papalexi's screen, {ours.size} tests of each target against the rest"
    own = f"{duration(seconds)}, {np.sum(ours <= threshold)} pass Bonferroni"
    for tool in list(TOOLS)[1:]:
        theirs, pvalues = _run(tool, matrix, codes, PEERS, matrix.shape[0])
        differ = np.sum((pvalues <= threshold) != (ours <= threshold))
        errors = _errors(pvalues, ours, "our p")
        peer = f"{tool}: {duration(theirs)}, {errors}, {differ} decisions differ"
        yield Row(work, own, peer, f"{theirs / seconds:.2g}×", "", True)


def two_cores(rng):
    one, two = (run_workload("markers", 0.05, threads)[0] for threads in (1, 2))
    yield versus("Two cores, markers of 100,000 cells × 1000 genes", two, "one core", one, 1.7)


def whole_study(rng):
    """From the file to the report. The file takes minutes to simulate, so it is kept."""
    path, work = RESULTS / "tissue.h5ad", "`permute --each-vs-rest`, 100,000 cells × 20,000 genes"
    if not path.exists():
        write_h5ad(path.with_suffix(".part"), *simulate_tissue(rng, 100_000, 20, GENES))
        path.with_suffix(".part").rename(path)
    with tempfile.TemporaryDirectory() as folder:
        options = ["--group-column", "type", "--each-vs-rest", "--threads", 2, "--out", folder]
        seconds, output = run_process([sys.executable, "-c", WITH_PEAK, "permute", path, *options])
    yield Row(f"{work}, two cores", duration(seconds), "", "", "", True)
    limit = round(2 * path.stat().st_size / 1e9 + 1, 2)
    yield within(f"{work}, memory", float(re.findall(r"peak (\S+)", output)[-1]), limit, "GB")


def crispr_screen(rng):
    seconds, memory, _ = run_workload("screen", 1, 2)
    work = "200 targets against a control, 50,000 cells × 5000 genes"
    yield within(f"{work}, in {memory:.2g} GB", seconds, 300, "s")


BENCHMARKS = [beside_peers, real_screen, two_cores, whole_study, crispr_screen]
