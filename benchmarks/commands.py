"""Whole commands on two cores: the first run, which compiles, and later ones."""

import os
import sys
import tempfile

from benchmarks.measure import run_process, within

COMMAND = [sys.executable, "-m", "ispvalue"]
EXAMPLES = {
    "permute": "examples/expression.csv --groups examples/labels.csv",
    "jitter": "examples/spikes.csv",
    "matrix": "examples/occurrences.csv",
    "rasch": "examples/responses.csv --covariate examples/hints.csv",
    "rasch --group-column language": "examples/exam.csv",
    "permute --statistic f": "examples/tissue_counts.csv --groups examples/tissue_samples.csv "
    "--group-column tissue",
    "permute --each-vs-rest": "examples/tissue_counts.csv --groups examples/tissue_samples.csv "
    "--group-column tissue",
    "associate": "examples/tissue_counts.csv --samples examples/tissue_samples.csv --variable age",
    "enrich": "examples/knockout/ranks.rnk --sets examples/knockout/pathways.gmt",
}


def uncompiled(folder):
    return os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}


def analyses(rng):
    seconds = min(run_process([*COMMAND, "--help"])[0] for _ in range(3))
    yield within("`ispvalue --help`", seconds, 0.5, "s")
    for name, arguments in EXAMPLES.items():
        with tempfile.TemporaryDirectory() as folder:
            command = [*COMMAND, *name.split(), *arguments.split(), "--out", folder]
            first, *later = (run_process(command, env=uncompiled(folder))[0] for _ in range(4))
        yield within(f"`ispvalue {name}` on its example, first run", first, 15, "s")
        yield within(f"`ispvalue {name}` on its example, later runs", min(later), 2, "s")


BENCHMARKS = [analyses]
