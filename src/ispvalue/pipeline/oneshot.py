"""Run a whole analysis in one process."""

import os
from pathlib import Path

from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.io.store import Record, save
from ispvalue.pipeline.catalog import Pipeline
from ispvalue.pipeline.outputs import write_analysis
from ispvalue.pipeline.stages import run_noting, run_sample, run_summary

OUTPUTS = ("results.csv", "results.h5", "report.html")


def _check_folder(folder: Path, inputs: list[str]) -> None:
    """Before the work, and without creating anything."""
    existing = next(
        each for each in (folder.absolute(), *folder.absolute().parents) if each.exists()
    )
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is no folder that you can write to: choose another --out")
    for path in inputs:
        if Path(path).resolve() in [(folder / name).resolve() for name in OUTPUTS]:
            raise InputError(f"the results would overwrite the input {path}: choose another --out")


def run_analysis(pipeline: Pipeline, folder: Path, threads: int | None) -> Record:
    _check_folder(folder, pipeline.input_files())
    chunk = Chunk(workers=Workers.checked(threads, progress=True))
    data = run_noting(pipeline, "data")
    summary = run_summary(pipeline, data, run_sample(pipeline, data, chunk))
    save(folder / "results.h5", summary, pipeline.stamp("summary"))
    write_analysis(pipeline, summary, folder)
    return summary
