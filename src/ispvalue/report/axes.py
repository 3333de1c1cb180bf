"""What surrounds a chart's marks: axes, ticks, title and legend."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ispvalue.report.style import BLACK, shortened
from ispvalue.report.svg import (
    FONT,
    Limits,
    Scale,
    round_ticks,
    span,
    stroke,
    tag,
    text,
    text_width,
)

_LINE = FONT + 4
_TICK = 4
_RIGHT = 16
_KEY = 22


@dataclass(frozen=True)
class Axis:
    label: str
    covered: list[float]
    limits: Limits | None
    ticks: Mapping[float, str] | None


def _fitted(words: str, room: float) -> str:
    while len(words) > 2 and text_width(words) > room:
        words = shortened(words, min(len(words) - 1, int(room)))
    return words


def _legend(keys: Mapping[str, str], left: float, width: float, top: float) -> tuple[str, float]:
    """The markup, and where it ends."""
    parts, x, y = [], left, top
    for label, sample in keys.items():
        words = _fitted(label, width - left - _KEY)
        if x > left and x + _KEY + text_width(words) > width:
            x, y = left, y + _LINE
        entry = sample + text(words, _KEY - 2, 0, "start")
        parts.append(tag("g", entry, transform=f"translate({x:.1f} {y + _LINE / 2:.1f})"))
        x += _KEY + text_width(words) + 8
    return "".join(parts), y + _LINE + 2 if keys else top


@dataclass(frozen=True)
class Axes:
    across: Scale
    up: Scale
    markup: str
    width: int
    height: float

    def around(self, marks: str, keys: Mapping[str, str]) -> str:
        """The whole picture."""
        legend, height = _legend(keys, self.across.first, self.width, self.height)
        x, y = self.across.first - 3, self.up.last - 3  # room for a dot on the edge
        inside = tag("rect", x=x, y=y, width=self.across.last + 3 - x, height=self.up.first + 3 - y)
        return tag(
            "svg",
            tag("rect", width="100%", height="100%", fill="white")
            + tag("clipPath", inside, id="inside")
            + tag("g", marks, clip_path="url(#inside)")
            + self.markup
            + legend,
            xmlns="http://www.w3.org/2000/svg",
            width=self.width,
            height=round(height),
            viewBox=f"0 0 {self.width} {round(height)}",
            font_family="Helvetica, Arial, 'Liberation Sans', sans-serif",
            font_size=FONT,
            fill=BLACK,
        )


def lay_out(x: Axis, y: Axis, width: int, height: float, title: str) -> Axes:
    """Under the chart, numbers that would collide are thinned, and names are turned."""
    titles = title.split("\n") if title else []
    top, bottom = 10.0 + _LINE * len(titles), height - 2.5 * _LINE
    up = Scale(*span(y.covered, y.limits), bottom, top)
    yticks = (
        round_ticks(up.low, up.high, max((bottom - top) / 28, 4)) if y.ticks is None else y.ticks
    )
    left = _LINE + 2 * _TICK + 4 + max(map(text_width, yticks.values()), default=0.0)
    across = Scale(*span(x.covered, x.limits), left, float(width - _RIGHT))
    room = across.last - left
    xticks = round_ticks(across.low, across.high, max(room / 42, 4)) if x.ticks is None else x.ticks

    widest = max(map(text_width, xticks.values()), default=0.0)
    crowded = widest + 2 > np.diff(np.sort(across(list(xticks)))).min(initial=room)
    turned = crowded and x.ticks is not None
    if crowded and not turned:
        xticks = dict(list(xticks.items())[::2])
    height += max(widest - FONT, 0) if turned else 0
    path, parts = f"M{left:.1f} {top}V{bottom}H{across.last}", []
    for place, label in yticks.items():
        path += f"M{left:.1f} {up.at(place):.1f}h{-_TICK}"
        parts.append(text(label, left - _TICK - 2, up.at(place), "end"))
    for place, label in xticks.items():
        path += f"M{across.at(place):.1f} {bottom}v{_TICK}"
        parts.append(
            text(label, across.at(place), bottom + _TICK + 2, "end", 90)
            if turned
            else text(label, across.at(place), bottom + _TICK + _LINE / 2)
        )

    def centred(words: str, level: float) -> str:
        words = _fitted(words, width)
        return text(words, min(left + room / 2, width - text_width(words) / 2), level)

    parts += [centred(line, _LINE * (number + 0.6)) for number, line in enumerate(titles)]
    parts.append(centred(x.label, height - 0.6 * _LINE))
    side = _fitted(y.label, height)
    parts.append(text(side, _LINE / 2, max((top + bottom) / 2, text_width(side) / 2), turn=90))
    return Axes(across, up, stroke(path, BLACK) + "".join(parts), width, height)
