"""The paper's matplotlib figures: their common style, and their PNG and PDF forms."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ispvalue.report.chart import Picture, data_address

_SCREEN_DPI, _PIXELS_AN_INCH = 150, 110
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such names
        yield


def new_figure(width: float, height: float) -> Figure:
    """Sizes are in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def legend_key(label: str, colour: str = "black", style: Any = "-", marker: str = "") -> Line2D:
    return Line2D([], [], color=colour, linestyle=style, marker=marker, label=label)


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    figure: Figure

    def saved(self, kind: str, dpi: int) -> bytes:
        image = io.BytesIO()
        undated = {"CreationDate": None} if kind == "pdf" else None
        self.figure.savefig(image, format=kind, dpi=dpi, metadata=undated)
        return image.getvalue()

    def pictures(self) -> list[Picture]:
        width = int(self.figure.get_figwidth() * _PIXELS_AN_INCH)
        return [Picture(data_address("png", self.saved("png", _SCREEN_DPI)), width, self.caption)]

    def files(self) -> dict[str, bytes]:
        return {kind: self.saved(kind, 300) for kind in ("pdf", "png")}
