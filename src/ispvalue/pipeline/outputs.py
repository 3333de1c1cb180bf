"""Write the tables, figures and pages of a summary."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ispvalue.io.atomic import write_file
from ispvalue.io.store import Record
from ispvalue.pipeline.catalog import Pipeline
from ispvalue.pipeline.stages import stage_function
from ispvalue.report.figures import house_style
from ispvalue.report.page import Section, page_html, section_html
from ispvalue.report.tables import Table, to_csv


def write_analysis(pipeline: Pipeline, summary: Record, folder: Path) -> None:
    write_file(folder / "results.csv", to_csv(pd.DataFrame(summary["results"])))
    settings = pipeline.settings | pipeline.inputs
    chosen = [(name, str(value)) for name, value in sorted(settings.items()) if value is not None]
    caption = "Input files are followed by a fingerprint."
    table = Table("settings", caption, pd.DataFrame(chosen, columns=["setting", "value"]))
    with house_style():
        section = stage_function(pipeline, "render")(summary, settings)
        sections = [
            replace(section, notes=summary["notes"]),
            Section("Settings", [], tables=[table]),
        ]
        write_file(
            folder / "report.html", page_html("ispvalue report", [*map(section_html, sections)])
        )


def write_paper(pipeline: Pipeline, summary: Record, quoted: dict[str, str], folder: Path) -> None:
    """`quoted` has the paper's values by claim."""
    with house_style():
        section = stage_function(pipeline, "render")(summary, pipeline.settings, quoted)
        for subfolder, items in (("tables", section.tables), ("figures", section.plots)):
            for item in items:
                for kind, content in item.files().items():
                    write_file(folder / subfolder / f"{item.name}.{kind}", content)
        html = section_html(replace(section, notes=[*section.notes, *summary["notes"]]))
    write_file(folder / "sections" / f"{pipeline.module.removeprefix('paper.')}.html", html)
