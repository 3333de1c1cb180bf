"""Whole commands on two cores, and the time that compiling takes."""

import os
import sys
import tempfile

from benchmarks.measure import Row, duration, run_process, within

ANALYSES = {
    "permute": "examples/expression.csv --groups examples/labels.csv",
    "jitter": "examples/spikes.csv",
    "matrix": "examples/occurrences.csv",
    "rasch": "examples/responses.csv --covariate examples/hints.csv",
}


def uncompiled(folder):
    return os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}


def analyses(rng):
    command = [sys.executable, "-m", "ispvalue"]
    yield within(
        "`ispvalue --help`", min(run_process([*command, "--help"])[0] for _ in range(3)), 0.5, "s"
    )
    for kind, arguments in ANALYSES.items():
        with tempfile.TemporaryDirectory() as folder:
            full = [*command, kind, *arguments.split(), "--out", folder]
            first, *later = (run_process(full, env=uncompiled(folder))[0] for _ in range(4))
        yield within(f"`ispvalue {kind}` on its example", min(later), 3, "s")
        yield Row(f"Compiling {kind}, once", duration(first - min(later)), "", "", "", True)


BENCHMARKS = [analyses]
