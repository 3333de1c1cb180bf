"""What the workflow's jobs do: read checked files, run a stage, write its file."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import replace
from pathlib import Path
from typing import Any

from ispvalue.core.errors import InputError
from ispvalue.io.store import Record, load, save
from ispvalue.pipeline.layout import Track
from ispvalue.pipeline.stages import run_noting, run_sample, run_summary


@contextmanager
def logged(log: str) -> Iterator[None]:
    """Progress goes to the log. What the user can mend is said on the console too, plainly."""
    console = sys.stderr
    with open(log, "w", encoding="utf-8") as file, redirect_stderr(file):
        try:
            yield
        except InputError as error:
            for stream in (console, file):
                print(f"Error: {error}", file=stream, flush=True)
            sys.exit(2)
        except Exception:
            traceback.print_exc()
            raise


def _chunk_stamp(track: Track, index: int) -> dict[str, Any]:
    stamp = track.stamp("sample")
    stamp["config"]["chunk"] = index
    return stamp


def _load_data(track: Track) -> Record:
    return load(track.data, track.stamp("data"))


def load_summary(track: Track) -> Record:
    return load(track.summary, track.stamp("summary"))


def make_data(track: Track) -> None:
    generated = {"generated": track.generated} if track.generated else {}
    pipeline = replace(track.pipeline, settings=track.pipeline.settings | generated)
    save(track.data, run_noting(pipeline, "data"), track.stamp("data"))


# The imports below are local because a job should load only what its own stage needs.


def make_sample(track: Track, index: int, threads: int) -> None:
    from ispvalue.core.chunks import Chunk
    from ispvalue.core.parallel import Workers

    chunk = Chunk(index, track.chunks, Workers(threads, progress=True))
    record = run_sample(track.pipeline, _load_data(track), chunk)
    save(track.samples[index], record, _chunk_stamp(track, index))


def make_summary(track: Track) -> None:
    from ispvalue.core.parallel import join_columns

    chunks = [load(path, _chunk_stamp(track, index)) for index, path in enumerate(track.samples)]
    summary = run_summary(track.pipeline, _load_data(track), join_columns(chunks))
    save(track.summary, summary, track.stamp("summary"))


def make_outputs(track: Track, claims: list[str]) -> None:
    from ispvalue.paper.claims import quoted_values
    from ispvalue.pipeline.outputs import write_analysis, write_paper

    if claims:
        write_paper(
            track.pipeline, load_summary(track), quoted_values(Path(*claims)), Path(track.folder)
        )
    else:
        write_analysis(track.pipeline, load_summary(track), Path(track.folder))
