"""Run a whole analysis in one process."""

import os
from pathlib import Path

from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.io.folders import files_of
from ispvalue.io.store import Record, file_image
from ispvalue.pipeline.memo import save_digests
from ispvalue.pipeline.results import rendered, replace_results
from ispvalue.pipeline.stages import noting, run_sample, run_summary
from ispvalue.pipeline.task import PAGE, STORE, TABLE, Task


def check_folder(task: Task, folder: Path) -> None:
    """Before the work, and without creating anything."""
    existing = next(
        each for each in (folder.absolute(), *folder.absolute().parents) if each.exists()
    )
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is no folder that you can write to: choose another --out")
    for path in (file for given in task.inputs.values() for file in files_of(given)):
        if path.resolve() in [(folder / name).resolve() for name in (STORE, TABLE, PAGE)]:
            raise InputError(f"the results would overwrite the input {path}: choose another --out")


def finish_analysis(
    task: Task, fingerprints: dict[str, str], data: Record, folder: Path, threads: int | None
) -> tuple[Record, list[str]]:
    """The summary, and the files that were written."""
    chunk = Chunk(workers=Workers.checked(threads, progress=True))
    summary = run_summary(task, data, run_sample(task, data, chunk))
    files, notes = noting(lambda: rendered(task, summary, fingerprints), summary["notes"])
    files[STORE] = file_image(summary, task.stamp("summary", fingerprints))
    replace_results(folder, files)
    save_digests()
    return {**summary, "notes": notes}, list(files)
