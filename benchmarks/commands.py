"""Whole commands on two cores: the first run, which compiles, and later ones."""

import os
import shutil
import sys
import tempfile

from benchmarks.measure import run_process, within

COMMAND = [sys.executable, "-m", "ispvalue"]
EXAMPLES = {
    "permute": "examples/expression.csv --groups examples/labels.csv",
    "jitter": "examples/spikes.csv",
    "matrix": "examples/occurrences.csv",
    "cooccur": "examples/mutations.csv --top 12",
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


def _seconds(command, folder, repeats=3):
    return min(run_process(command, env=uncompiled(folder))[0] for _ in range(repeats))


def analyses(rng):
    seconds = min(run_process([*COMMAND, "--help"])[0] for _ in range(3))
    yield within("`ispvalue --help`", seconds, 0.5, "s")
    for name, arguments in EXAMPLES.items():
        with tempfile.TemporaryDirectory() as folder:
            command = [*COMMAND, *name.split(), *arguments.split(), "--out", folder]
            first = _seconds([*command, "--no-report"], folder, 1)
            bare, whole = _seconds([*command, "--no-report"], folder), _seconds(command, folder)
            if name == "permute":
                shutil.rmtree(uncompiled(folder)["NUMBA_CACHE_DIR"])
                ratio = _seconds(command, folder, 1) / bare
                work = "`ispvalue permute`, first run with its report"
                yield within(work, ratio, 8, "warm runs with `--no-report`")
        work = f"`ispvalue {name}` on its example"
        yield within(f"{work}, first run with `--no-report`", first, 15, "s")
        yield within(f"{work}, later runs", whole, 4, "s")
        yield within(f"{work}, later runs with `--no-report`", bare, 2, "s")


BENCHMARKS = [analyses]
