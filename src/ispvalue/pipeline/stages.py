"""Run one stage in memory. The command and the workflow's jobs both go through here."""

import atexit
import gc
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ispvalue.core.errors import AnalysisWarning
from ispvalue.io.store import Record
from ispvalue.pipeline.catalog import Pipeline

# Collecting Numba's and Matplotlib's objects at exit would add half a second to every job.
atexit.register(gc.freeze)


def stage_function(pipeline: Pipeline, stage: str) -> Any:
    module, name = pipeline.function(stage)
    return getattr(import_module(f"ispvalue.{module}"), name)


def run_noting(
    pipeline: Pipeline, stage: str, *records: Record, notes: Sequence[str] = ()
) -> Record:
    """Run "data" or "summary". What it warns the user of is kept under "notes", for the report."""
    function = stage_function(pipeline, stage)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AnalysisWarning)
        record = function(*records, pipeline.settings_for(stage))
    noted = list(notes)
    for each in caught:
        if issubclass(each.category, AnalysisWarning):
            noted.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return {**record, "notes": list(dict.fromkeys(noted))}


def run_sample(pipeline: Pipeline, data: Record, chunk: Any) -> Record:
    return stage_function(pipeline, "sample")(data, pipeline.settings_for("sample"), chunk)


def run_summary(pipeline: Pipeline, data: Record, samples: Record) -> Record:
    return run_noting(pipeline, "summary", data, samples, notes=data["notes"])
