"""Matplotlib figures in the house style, and their forms on a page and as files."""

import base64
import io
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ispvalue.core.errors import warn
from ispvalue.report.lettering import family_with
from ispvalue.report.style import DOUBLE, SINGLE

Draw = Callable[[Axes], object]

_PAGE_DPI, _PRINT_DPI = 220, 450
# With a rect, as with constrained layout, every text is measured twice.
_ONE_PASS: Any = {"pad": 0.6, "h_pad": 1, "w_pad": 1, "rect": None}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_STYLE: Any = {
    "font.family": ["sans-serif", "DejaVu Sans"],
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1.0,  # finding a place for each title is slow
    "figure.titlesize": 8,
    "figure.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.1,
    # Text stays text, and the same figure gives the same bytes.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "ispvalue",
}


def styled() -> Any:
    """A context with the house style on top of the user's own settings."""
    return matplotlib.rc_context(_STYLE)


@contextmanager
def house_style() -> Iterator[None]:
    """Reports' figures are made and saved inside this, whatever the user's matplotlibrc says."""
    fonts = logging.getLogger("matplotlib.font_manager")
    level = fonts.level
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # A browser has its own fonts, and `saved` warns once for other files.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        fonts.setLevel(logging.ERROR)
        try:
            yield
        finally:
            fonts.setLevel(level)


def new_figure(width: float, height: float) -> Figure:
    """Sizes are in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def legend_key(label: str, colour: str = "black", style: Any = "-", marker: str = "") -> Line2D:
    return Line2D([], [], color=colour, linestyle=style, marker=marker, label=label)


class Illustration:
    """A figure of a report. Its `name` is the stem of its files."""

    name: str
    caption: str
    figure: Figure
    _on_page: ClassVar = "svg", "svg+xml"

    def _image(self, kind: str, dpi: int) -> bytes:
        figure, image = self.figure, io.BytesIO()
        with house_style():
            if engine := figure.get_layout_engine():  # once, and not for each file
                engine.execute(figure)
                figure.set_layout_engine(None)
            figure.savefig(image, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
        return image.getvalue()

    def saved(self, kind: str) -> bytes:
        """A "pdf", "png" or "svg" file, for print."""
        image = self._image(kind, _PRINT_DPI)
        letters = {letter for text in self.figure.findobj(Text) for letter in text.get_text()}
        absent = "".join(sorted(c for c in letters if not c.isascii() and not family_with(c)))
        if absent and kind != "svg":
            warn(
                f"{self.name}.{kind} shows boxes for {absent[:10]!r}, which no font known to "
                "Matplotlib has. Use svg, or install a font such as Noto Sans and delete "
                "Matplotlib's font cache."
            )
        return image

    def files(self) -> dict[str, bytes]:
        return {kind: self.saved(kind) for kind in ("pdf", "png")}

    @property
    def address(self) -> str:
        """For a page."""
        kind, media = self._on_page
        image = base64.b64encode(self._image(kind, _PAGE_DPI)).decode()
        return f"data:image/{media};base64,{image}"

    @property
    def percent(self) -> float:
        """Of a page's width."""
        return round(100 * min(self.figure.get_figwidth() / DOUBLE, 1), 1)


@dataclass
class Plot(Illustration):
    """A finished figure."""

    name: str
    caption: str
    figure: Figure
    _on_page: ClassVar = "png", "png"  # a browser may lack the fonts of its formulas


@dataclass
class Panels(Illustration):
    """A figure that is drawn when it is needed, with a function for each panel.

    Sizes are in inches, and `height` is that of one row.
    """

    name: str
    caption: str
    draws: Sequence[Draw]
    width: float = SINGLE
    height: float = 2.7
    columns: int = 1

    def __bool__(self) -> bool:
        return bool(self.draws)

    @property
    def rows(self) -> int:
        return -(-len(self.draws) // self.columns)

    def draw_on(self, figure: Figure) -> list[Axes]:
        figure.set_size_inches(self.width, self.height * self.rows)
        grid = figure.add_gridspec(self.rows, self.columns)
        panels = [figure.add_subplot(grid[place]) for place in range(len(self.draws))]
        for draw, ax in zip(self.draws, panels, strict=True):
            ax.locator_params(nbins=5 if self.columns > 1 else 7)
            draw(ax)
        return panels

    @cached_property
    def figure(self) -> Figure:  # type: ignore[override]
        with house_style():
            figure = Figure(layout=TightLayoutEngine(**_ONE_PASS))
            self.draw_on(figure)
        return figure


def _say_nothing(ax: Axes) -> None:
    ax.text(0.5, 0.5, "Nothing to show", ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()


def nothing_to_show(name: str) -> Panels:
    """In place of a figure that was asked for, and that these results leave empty."""
    return Panels(name, "", [_say_nothing], height=0.8)
