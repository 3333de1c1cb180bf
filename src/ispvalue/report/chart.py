"""Plain charts as SVG, for the pages of analyses.

Importing matplotlib and laying out its figures takes longer than a small analysis. These take
milliseconds, and the browser arranges them to fit its window.
"""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ispvalue.report.axes import Axis, lay_out
from ispvalue.report.naming import placed_names
from ispvalue.report.style import BLACK, BLUE, GREY
from ispvalue.report.svg import Limits, Scale, dots, stroke, tag, through

_Mark = Callable[[Scale, Scale], str]
_DASHES = "3 3"


@dataclass
class Chart:
    """One panel, with sizes in pixels. The marks are drawn in the order in which they are added.

    A limit that is None follows the data. Ticks map places to their labels.
    """

    x_label: str
    y_label: str
    title: str = ""
    width: int = 380
    height: int = 280
    xlim: Limits | None = None
    ylim: Limits | None = None
    xticks: Mapping[float, str] | None = None
    yticks: Mapping[float, str] | None = None
    _marks: list[_Mark] = field(default_factory=list, init=False)
    _keys: dict[str, str] = field(default_factory=dict, init=False)
    _covered: tuple[list[float], list[float]] = field(default_factory=lambda: ([], []), init=False)

    def _add(self, mark: _Mark, x: ArrayLike = (), y: ArrayLike = ()) -> None:
        self._marks.append(mark)
        for covered, given in zip(self._covered, (x, y), strict=True):
            values = np.asarray(given, float)
            finite = values[np.isfinite(values)]
            covered += [float(finite.min()), float(finite.max())] if finite.size else []

    def key(self, label: str, colour: str, shape: str = "box") -> None:
        """An entry of the legend: a "box", "dot", "line" or "dashes"."""
        if label:
            self._keys[label] = {
                "box": stroke("M2 0h12", colour, 10),
                "dot": stroke("M8 0h0", colour, 6, stroke_linecap="round"),
                "line": stroke("M0 0h16", colour, 1.5),
                "dashes": stroke("M0 0h16", colour, 1.5, stroke_dasharray=_DASHES),
            }[shape]

    def points(self, x: ArrayLike, y: ArrayLike, colour: str = BLUE, label: str = "") -> None:
        size = 5 if np.size(x) <= 300 else 3.5

        def mark(across: Scale, up: Scale) -> str:
            return stroke(dots(across(x), up(y)), colour, size, stroke_linecap="round")

        self._add(mark, x, y)
        self.key(label, colour, "dot")

    def discs(self, x: ArrayLike, y: ArrayLike, sizes: ArrayLike, colours: Sequence[str]) -> None:
        """Points that each have a diameter and a colour of their own."""

        def mark(across: Scale, up: Scale) -> str:
            each = zip(across(x), up(y), np.asarray(sizes, float), colours, strict=True)
            return "".join(tag("circle", cx=a, cy=b, r=size / 2, fill=c) for a, b, size, c in each)

        self._add(mark, x, y)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str = BLUE, label: str = "", dashed: bool = False
    ) -> None:
        """NaN breaks the line."""
        dashes = _DASHES if dashed else "none"

        def mark(across: Scale, up: Scale) -> str:
            return stroke(through(across(x), up(y)), colour, 1.5, stroke_dasharray=dashes)

        self._add(mark, x, y)
        self.key(label, colour, "dashes" if dashed else "line")

    def bars(
        self, edges: ArrayLike, heights: ArrayLike, colour: str = GREY, label: str = ""
    ) -> None:
        """There is one more edge than there are heights."""
        x, y = np.repeat(edges, 2), np.concatenate([[0], np.repeat(heights, 2), [0]])
        self._add(lambda across, up: tag("path", d=through(across(x), up(y)), fill=colour), x, y)
        self.key(label, colour)
        if self.ylim is None and not (y < 0).any():
            self.ylim = (0, None)

    def rule(
        self,
        *,
        x: float | None = None,
        y: float | None = None,
        colour: str = BLACK,
        label: str = "",
        dashed: bool = False,
    ) -> None:
        """A line across the whole chart, at `x` or at `y`."""

        def mark(across: Scale, up: Scale) -> str:
            path = "" if x is None else f"M{across.at(x):.1f} {up.first}V{up.last}"
            path += "" if y is None else f"M{across.first} {up.at(y):.1f}H{across.last}"
            return stroke(path, colour, 1.5, stroke_dasharray=_DASHES if dashed else "none")

        self._add(mark, *([] if place is None else [place] for place in (x, y)))
        self.key(label, colour, "dashes" if dashed else "line")

    def band(self, low: float, high: float, colour: str = BLUE, label: str = "") -> None:
        """A pale range of x, which may be infinite."""
        pale = colour + "26"

        def mark(across: Scale, up: Scale) -> str:
            path = f"M{across.at(low):.1f} {up.first}V{up.last}H{across.at(high):.1f}V{up.first}"
            return tag("path", d=path, fill=pale)

        self._add(mark, [low, high])
        self.key(label, pale)

    def rug(self, x: ArrayLike, colour: str = BLACK, label: str = "") -> None:
        """A short stroke on the lower axis at each x."""

        def mark(across: Scale, up: Scale) -> str:
            places = np.unique(np.round(across(x), 1))
            return stroke("".join(f"M{place} {up.first}v-12" for place in places), colour, 0.6)

        self._add(mark, x)
        self.key(label, colour, "line")

    def names(self, x: ArrayLike, y: ArrayLike, names: Sequence[str]) -> None:
        """Name points, the most important first. A name that finds no free place is left out."""
        self._add(lambda across, up: placed_names(x, y, names, across, up), x, y)

    def cells(self, rgb: ArrayLike) -> None:
        """Rows by columns by three shares of red, green and blue. Row 0 is at the top."""
        image, saved = (
            Image.fromarray(np.round(255 * np.asarray(rgb)).astype(np.uint8)),
            io.BytesIO(),
        )
        image.save(saved, "png")
        self.xlim, self.ylim = (-0.5, image.width - 0.5), (image.height - 0.5, -0.5)

        def mark(across: Scale, up: Scale) -> str:
            width, height = across.last - across.first, up.first - up.last
            box = {"x": across.first, "y": up.last, "width": width, "height": height}
            # Shrinking without smoothing would drop whole rows and columns.
            enlarged = image.width <= width and image.height <= height
            return tag(
                "image",
                href=data_address("png", saved.getvalue()),
                preserveAspectRatio="none",
                style="image-rendering:pixelated" if enlarged else "",
                **box,
            ) + tag("rect", fill="none", stroke=GREY, **box)

        self._add(mark)

    def svg(self) -> str:
        axes = lay_out(
            Axis(self.x_label, self._covered[0], self.xlim, self.xticks),
            Axis(self.y_label, self._covered[1], self.ylim, self.yticks),
            self.width,
            self.height,
            self.title,
        )
        return axes.around("".join(mark(axes.across, axes.up) for mark in self._marks), self._keys)


def data_address(kind: str, image: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


@dataclass(frozen=True)
class Picture:
    address: str
    width: int
    description: str


@dataclass(frozen=True)
class Charts:
    """Panels under one caption."""

    caption: str
    panels: Sequence[Chart]

    def pictures(self) -> list[Picture]:
        return [
            Picture(
                data_address("svg+xml", panel.svg().encode()),
                panel.width,
                panel.title or f"{panel.y_label} against {panel.x_label}",
            )
            for panel in self.panels
        ]
