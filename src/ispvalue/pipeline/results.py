"""An analysis's result files, which are always replaced together."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ispvalue.io.atomic import Content
from ispvalue.io.store import Record
from ispvalue.io.together import replace_together
from ispvalue.pipeline.stages import run_stage
from ispvalue.pipeline.task import PAGE, TABLE, Task
from ispvalue.recipes.outputs import OutputSettings
from ispvalue.report.tables import to_csv

_WRITTEN = "figures/.written.json"  # the folder may hold the user's own files too


def rendered(
    task: Task, summary: Record, fingerprints: dict[str, str], every_figure: bool = False
) -> dict[str, Content]:
    """All but results.h5. With `every_figure`, those with nothing to show are there, and say so."""
    files: dict[str, Content] = {TABLE: to_csv(pd.DataFrame(summary["results"]))}
    settings = task.settings("render")
    if settings.no_report and not settings.figures:
        return files
    from ispvalue.report.figures import house_style, nothing_to_show
    from ispvalue.report.page import analysis_html

    with house_style():
        report = run_stage(task, "render", summary, settings)
        if not settings.no_report:
            lines, left_out = summary["reading"]["lines"], summary["reading"]["left_out"]
            report = replace(report, reading=list(lines), left_out=left_out)
            config = task.config("render", fingerprints)
            config = {key: config[key] for key in config if key not in OutputSettings.options()}
            files[PAGE] = analysis_html(report, list(summary["notes"]), config)
        plots = {plot.name: plot for plot in report.plots}
        if every_figure:
            plots = {name: plots.get(name) or nothing_to_show(name) for name in task.figures}
        for name, plot in plots.items():
            files |= {path: plot.saved(kind) for kind, path in task.figure_files(name).items()}
    return files


def _earlier_figures(folder: Path) -> list[str]:
    try:
        return [
            f"figures/{Path(name).name}" for name in json.loads((folder / _WRITTEN).read_bytes())
        ]
    except (OSError, ValueError, TypeError):
        return []


def replace_results(
    folder: Path, files: Mapping[str, Content | None], ready: Callable[[], object] = lambda: None
) -> None:
    """An earlier table, page or figure that is not among `files` is removed with the same step."""
    stale = dict.fromkeys([TABLE, PAGE, _WRITTEN, *_earlier_figures(folder)])
    figures = [Path(name).name for name in files if name.startswith("figures/")]
    listing = {_WRITTEN: json.dumps(figures)} if figures else {}
    replace_together(folder, {**stale, **files, **listing}, ready)
