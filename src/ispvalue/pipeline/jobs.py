"""What the workflow's jobs do: read checked files, run a stage, write its file."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.io.store import Record, load, opened, save
from ispvalue.pipeline.plan import Plan
from ispvalue.pipeline.stages import run_data, run_sample, run_summary
from ispvalue.pipeline.task import Stamp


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


def _chunk_stamp(plan: Plan, index: int) -> Stamp:
    stamp = plan.stamp("sample")
    stamp["config"]["chunk"] = index
    return stamp


def load_summary(plan: Plan) -> Record:
    return load(plan.summary, plan.stamp("summary"))


def make_data(plan: Plan) -> None:
    save(plan.data, run_data(plan.task), plan.stamp("data"))


# The imports below are local because a job should load only what its own stage needs.


def make_sample(plan: Plan, index: int, threads: int) -> None:
    from ispvalue.core.chunks import Chunk
    from ispvalue.core.parallel import Workers

    chunk = Chunk(index, plan.chunks, Workers(threads, progress=True))
    with opened(plan.data, plan.stamp("data")) as data:
        record = run_sample(plan.task, data, chunk)
    save(plan.samples[index], record, _chunk_stamp(plan, index))


def make_summary(plan: Plan) -> None:
    from ispvalue.core.parallel import join_columns

    data = load(plan.data, plan.stamp("data"))
    chunks = [load(path, _chunk_stamp(plan, index)) for index, path in enumerate(plan.samples)]
    save(plan.summary, run_summary(plan.task, data, join_columns(chunks)), plan.stamp("summary"))


def make_outputs(plan: Plan, claims: list[str]) -> None:
    from ispvalue.checks.claims import quoted_values
    from ispvalue.pipeline.outputs import write_analysis, write_study

    if plan.task.is_analysis:
        write_analysis(plan.task, load_summary(plan), Path(plan.folder))
    else:
        write_study(plan.task, load_summary(plan), quoted_values(Path(*claims)), Path(plan.folder))
