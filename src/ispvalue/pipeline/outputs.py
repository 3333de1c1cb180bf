"""Write the tables, figures and pages of a study's summary."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from ispvalue.io.atomic import write_file
from ispvalue.io.store import Record
from ispvalue.pipeline.stages import run_stage
from ispvalue.pipeline.task import Task
from ispvalue.recipes.recipe import Study
from ispvalue.report.page import section_html


def _style(task: Task) -> AbstractContextManager[None]:
    """Matplotlib is slow to import, and only some studies draw with it."""
    if not (isinstance(task.recipe, Study) and task.recipe.figures):
        return nullcontext()
    from ispvalue.report.figures import house_style

    return house_style()


def write_study(task: Task, summary: Record, quoted: dict[str, str], folder: Path) -> None:
    """`quoted` has the paper's values by claim."""
    with _style(task):
        section = run_stage(task, "render", summary, task.settings("render"), quoted)
        for subfolder, items in (("tables", section.tables), ("figures", section.plots)):
            for item in items:
                for kind, content in item.files().items():
                    write_file(folder / subfolder / f"{item.name}.{kind}", content)
        html = section_html(replace(section, notes=[*section.notes, *summary["notes"]]))
    write_file(folder / "sections" / f"{task.recipe.name}.html", html)
