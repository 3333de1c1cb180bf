"""Run one stage in memory. The command and the workflow's jobs both go through here.

Stages pass each other records, as the store holds them, so both give a stage the same types.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, get_type_hints

from ispvalue.core.errors import AnalysisWarning
from ispvalue.io.reading import Reading
from ispvalue.io.records import from_record, to_record
from ispvalue.io.store import Record
from ispvalue.pipeline.task import Task
from ispvalue.recipes.deferred import origin
from ispvalue.recipes.options import Stage

if TYPE_CHECKING:
    from ispvalue.core.chunks import Chunk

T = TypeVar("T")


def run_stage(task: Task, stage: Stage, record: Record, *arguments: Any) -> Any:
    """`record` becomes the type that the stage's first parameter is annotated with."""
    function = origin(task.recipe.functions[stage]).load()
    return function(from_record(next(iter(get_type_hints(function).values())), record), *arguments)


def noting(run: Callable[[], T], notes: Sequence[str] = ()) -> tuple[T, list[str]]:
    """Its output, and `notes` with what it warned the user of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AnalysisWarning)
        output = run()
    noted = list(notes)
    for each in caught:
        if issubclass(each.category, AnalysisWarning):
            noted.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return output, list(dict.fromkeys(noted))


def _noted_record(run: Callable[[], Any], notes: Sequence[str] = ()) -> Record:
    """A stage's warnings are kept under "notes", for the report."""
    output, noted = noting(run, notes)
    return {**to_record(output), "notes": noted}


def run_data(task: Task) -> Record:
    """An analysis's account of its input is kept under "reading"."""
    function, settings = task.recipe.functions["data"], task.settings("data")
    if not task.is_analysis:
        return _noted_record(lambda: function(settings))
    reading = Reading()
    return {**_noted_record(lambda: function(settings, reading)), "reading": reading.record()}


def run_sample(task: Task, data: Record, chunk: "Chunk") -> Record:
    return run_stage(task, "sample", data, task.settings("sample"), chunk)


def run_summary(task: Task, data: Record, samples: Record) -> Record:
    settings = task.settings("summary")
    summary = _noted_record(
        lambda: run_stage(task, "summary", data, samples, settings), data["notes"]
    )
    return {**summary, "reading": data["reading"]} if task.is_analysis else summary
