"""The report: one HTML file that needs no network, and runs no script but its own."""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ispvalue.report.methods import CITATION
from ispvalue.report.tables import Table, as_text

if TYPE_CHECKING:
    from ispvalue.report.figures import Illustration

_FIRST_ROWS = 25  # of a searchable table, until the reader asks for more
_HEADING = re.compile(r"<h2>(.*?)</h2>", re.DOTALL)
_SURROGATE = re.compile("[\ud800-\udfff]")  # from a file name that is not UTF-8


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str]
    plots: Sequence["Illustration"] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    """An analysis's page. `title` says what was analysed.

    `reading` and `left_out` are the lines and the columns of the readers' record.
    """

    title: str
    verdicts: Sequence[str]
    sections: Sequence[Section]
    methods: str
    reading: Sequence[str] = ()
    left_out: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def plots(self) -> list["Illustration"]:
        return [plot for section in self.sections for plot in section.plots if plot]


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("ispvalue.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _fill(template: str, **values: object) -> str:
    return _SURROGATE.sub("\ufffd", _templates().get_template(template).render(**values))


def section_html(section: Section) -> str:
    return _fill("section.html", section=section, first_rows=_FIRST_ROWS)


def page_html(title: str, sections: Sequence[str]) -> str:
    """From the output of `section_html`. The first section, the verdicts, precedes the contents."""
    script = _fill("table.js")
    return _fill(
        "page.html",
        title=title,
        sections=sections,
        headings=[_HEADING.findall(section)[0] for section in sections],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        citation=CITATION,
    )


def _setting(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    return as_text(value) if isinstance(value, bool) else str(value)


def analysis_html(report: Report, notes: Sequence[str], settings: Mapping[str, object]) -> str:
    """`notes` are the warnings of the run."""
    chosen = [
        (name, _setting(value)) for name, value in sorted(settings.items()) if value is not None
    ]
    caption = "Input files are followed by a fingerprint."
    table = Table("settings", caption, pd.DataFrame(chosen, None, ["setting", "value"], object))
    left_out = pd.DataFrame(dict(report.left_out), dtype=object)
    omissions = Table("left_out", "All that was left out.", left_out, len(left_out) > _FIRST_ROWS)
    reading = Section(
        "How the input was read", report.reading, (), [omissions] * bool(len(left_out))
    )
    sections = [
        Section("Summary", report.verdicts, notes=notes),
        *(each for each in report.sections if each.paragraphs or each.tables or any(each.plots)),
        *([reading] if len(report.reading) else []),
        Section("Methods", [report.methods, CITATION]),
        Section("Settings", [], tables=[table]),
    ]
    return page_html(report.title, [*map(section_html, sections)])
