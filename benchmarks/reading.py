"""Reading a table and its labels, against pandas reading the table alone. CPU time, one core."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import versus
from ispvalue.analyses.permute.reading import read
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.io.reading import Reading

# Features, samples, the share of NA, and whether the samples are in rows.
SHAPES = (
    (6000, 500, 0.01, False),
    (60_000, 500, 0, False),
    (60_000, 500, 0.01, False),
    (20_000, 500, 0.01, True),
)


def _write(rng, folder, features, samples, missing, turned):
    cells = np.array([f"{value:.6g}" for value in rng.lognormal(2, 1.5, 100_000)], object)
    cells[: round(missing * cells.size)] = "NA"
    names = [f"gene{k}" for k in range(features)], [f"s{k}" for k in range(samples)]
    rows, columns = names[::-1] if turned else names
    with open(folder / "table.csv", "w", encoding="utf-8") as file:
        print("id", *columns, sep=",", file=file)
        for name in rows:
            file.write(f"{name},{','.join(rng.choice(cells, len(columns)))}\n")
    labels = (f"{name},{'ab'[k % 2]}\n" for k, name in enumerate(names[1]))
    (folder / "labels.csv").write_text("sample,group\n" + "".join(labels), encoding="utf-8")
    return ReadingSettings(table=folder / "table.csv", groups=folder / "labels.csv")


def _timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def csv_files(rng):
    for features, samples, missing, turned in SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            settings = _write(rng, Path(folder), features, samples, missing, turned)
            peer, frame = _timed(pd.read_csv, settings.table, index_col=0)
            ours, data = _timed(read, settings, Reading())
        expected = (frame.T if turned else frame)[data.samples].to_numpy()
        differing = np.sum(~np.isclose(data.values, expected, 1e-14, 0, equal_nan=True))
        work = f"Read a CSV of {features:,} features × {samples} samples, {missing:.0%} NA"
        work += ", samples in rows" * turned
        yield versus(work, ours, "pandas", peer, 0.5, f"{differing} values differ")


BENCHMARKS = [csv_files]
