"""The report: one HTML file that needs no network and runs no script."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from ispvalue.report.figures import Plot
from ispvalue.report.tables import Table

_SCREEN_DPI = 150


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str]
    plots: Sequence[Plot] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()


def _fill(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("ispvalue.report"), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template(template).render(**values)


def section_html(section: Section) -> str:
    images = [base64.b64encode(plot.saved("png", _SCREEN_DPI)).decode() for plot in section.plots]
    return _fill("section.html", section=section, images=images)


def page_html(title: str, sections: Sequence[str]) -> str:
    """From the output of `section_html`."""
    return _fill("page.html", title=title, sections=sections)
