"""What the workflow's jobs do: read checked files, run a stage, write its file."""

import sys
from pathlib import Path

from ispvalue.io.atomic import write_file
from ispvalue.io.store import Record, load, opened, save
from ispvalue.pipeline.plan import Plan
from ispvalue.pipeline.stages import run_data, run_sample, run_summary
from ispvalue.pipeline.stamps import check_stamp, receipt_text, received
from ispvalue.pipeline.startup import load_numba
from ispvalue.pipeline.task import Stamp
from ispvalue.recipes.options import Stage


def _stamp(plan: Plan, stage: Stage, chunk: int | None = None) -> Stamp:
    stamp = plan.stamp(stage, received(plan))
    if chunk is not None:
        stamp["config"]["chunk"] = chunk
    return stamp


def _load_numba(plan: Plan) -> None:
    notice = f"Compiling for {plan.name}, once. Later runs use the cached code."
    load_numba(lambda: print(notice, file=sys.__stderr__, flush=True))


def load_summary(plan: Plan) -> Record:
    return load(plan.summary, _stamp(plan, "summary"))


def make_data(plan: Plan) -> None:
    check_stamp(plan, "data")
    if not plan.task.is_analysis:  # reading needs no kernels, but generating may
        _load_numba(plan)
    receipt = receipt_text(plan)  # first, so that an edit during the reading is noticed later
    data = run_data(plan.task)
    write_file(plan.receipt, receipt)
    save(plan.data, data, _stamp(plan, "data"))


# The imports below are local because a job should load only what its own stage needs.


def make_sample(plan: Plan, index: int, threads: int) -> None:
    from ispvalue.core.chunks import Chunk
    from ispvalue.core.parallel import Workers

    check_stamp(plan, "sample")
    _load_numba(plan)
    chunk = Chunk(index, plan.chunks, Workers(threads, progress=True))
    with opened(plan.data, _stamp(plan, "data")) as data:
        record = run_sample(plan.task, data, chunk)
    save(plan.samples[index], record, _stamp(plan, "sample", index))


def make_summary(plan: Plan) -> None:
    from ispvalue.core.parallel import join_columns

    check_stamp(plan, "summary")
    _load_numba(plan)
    data = load(plan.data, _stamp(plan, "data"))
    chunks = [load(path, _stamp(plan, "sample", index)) for index, path in enumerate(plan.samples)]
    save(plan.summary, run_summary(plan.task, data, join_columns(chunks)), _stamp(plan, "summary"))


def make_outputs(plan: Plan, claims: list[str]) -> None:
    from ispvalue.checks.claims import quoted_values
    from ispvalue.pipeline.outputs import write_analysis, write_study

    check_stamp(plan, "render")
    summary, folder = load_summary(plan), Path(plan.folder)
    if plan.task.is_analysis:
        write_analysis(plan.task, summary, received(plan), folder)
    else:
        write_study(plan.task, summary, quoted_values(Path(*claims)), folder)
