"""What the workflow's jobs do: read checked files, run a stage, write its file."""

import sys
from collections.abc import Mapping
from pathlib import Path

from ispvalue.io.atomic import Content, write_file
from ispvalue.io.store import Record, file_image, load, opened, save
from ispvalue.pipeline.backups import drop_backups
from ispvalue.pipeline.plan import Plan
from ispvalue.pipeline.stages import run_data, run_sample, run_summary
from ispvalue.pipeline.stamps import check_stamp, done_text, is_done, receipt_text, received
from ispvalue.pipeline.startup import load_numba
from ispvalue.pipeline.task import PAGE, STORE, TABLE, Stamp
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
    from ispvalue.core.progress import duration

    def forecast(seconds: float) -> None:
        left = f"about {duration(seconds)} to go in chunk {index + 1} of {plan.chunks}"
        print(f"{plan.name}: {left}.", file=sys.__stderr__, flush=True)

    check_stamp(plan, "sample")
    _load_numba(plan)
    chunk = Chunk(index, plan.chunks, Workers(threads, progress=True, forecast=forecast))
    with opened(plan.data, _stamp(plan, "data")) as data:
        record = run_sample(plan.task, data, chunk)
    save(plan.samples[index], record, _stamp(plan, "sample", index))


def _ahead_mark(plan: Plan) -> str:
    """Present while the summary job has done the render job's work."""
    return f"{plan.folder}/stamps/{plan.name}_rendered_ahead"


def _rendered(plan: Plan, summary: Record) -> dict[str, Content]:
    from ispvalue.pipeline.results import rendered

    files = rendered(plan.task, summary, received(plan), every_figure=True)
    return files | {_inside(plan, plan.done_file("render")): done_text(plan, "render")}


def _inside(plan: Plan, path: str) -> str:
    return path.removeprefix(f"{plan.folder}/")


def _replace_results(plan: Plan, files: Mapping[str, Content | None]) -> None:
    from ispvalue.pipeline.results import replace_results

    replace_results(Path(plan.folder), files, lambda: drop_backups(plan.results))


def _save_analysis(plan: Plan, summary: Record) -> None:
    """Earlier results give way only to a whole set, so then this job renders too."""
    image = file_image(summary, _stamp(plan, "summary"))
    files: dict[str, Content | None] = {
        STORE: image,
        _inside(plan, plan.done_file("summary")): done_text(plan, "summary"),
        _inside(plan, plan.done_file("render")): None,
    }
    if any(Path(plan.folder, name).exists() for name in (TABLE, PAGE)):
        files |= _rendered(plan, summary) | {_inside(plan, _ahead_mark(plan)): ""}
    _replace_results(plan, files)


def _render_analysis(plan: Plan) -> None:
    outputs = [Path(path) for path in (*plan.exhibits, *plan.pages)]
    mark, are_plain = _ahead_mark(plan), all(p.is_file() and not p.is_symlink() for p in outputs)
    if are_plain and Path(mark).exists() and is_done(plan, "render"):
        for path in outputs:
            path.touch()
        Path(mark).unlink()
    else:
        _replace_results(plan, _rendered(plan, load_summary(plan)) | {_inside(plan, mark): None})


def make_summary(plan: Plan) -> None:
    from ispvalue.core.parallel import join_columns

    check_stamp(plan, "summary")
    _load_numba(plan)
    data = load(plan.data, _stamp(plan, "data"))
    chunks = [load(path, _stamp(plan, "sample", index)) for index, path in enumerate(plan.samples)]
    summary = run_summary(plan.task, data, join_columns(chunks))
    if plan.task.is_analysis:
        _save_analysis(plan, summary)
    else:
        save(plan.summary, summary, _stamp(plan, "summary"))


def make_outputs(plan: Plan, claims: list[str]) -> None:
    check_stamp(plan, "render")
    if plan.task.is_analysis:
        _render_analysis(plan)
        return
    from ispvalue.checks.claims import quoted_values
    from ispvalue.pipeline.outputs import write_study

    write_study(plan.task, load_summary(plan), quoted_values(Path(*claims)), Path(plan.folder))
