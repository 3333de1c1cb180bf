"""Put names beside the points of a chart, without overlaps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.report.style import GREY, shortened
from ispvalue.report.svg import FONT, Scale, stroke, tag, text, text_width

_Box = tuple[float, float, float, float]  # left, right, top, bottom
_DROPS = sorted(range(-6 * FONT, 7 * FONT, FONT // 2), key=abs)


def _overlap(a: _Box, b: _Box) -> bool:
    return a[0] < b[1] and b[0] < a[1] and a[2] < b[3] and b[2] < a[3]


def placed_names(x: ArrayLike, y: ArrayLike, names: Sequence[str], across: Scale, up: Scale) -> str:
    """Each takes the nearest free place, and a thin line leads to it."""
    points = [
        (float(a), float(b), shortened(name, 24))
        for a, b, name in zip(across(x), up(y), names, strict=True)
        if np.isfinite(a + b)
    ]
    taken: list[_Box] = [(a - 3, a + 3, b - 3, b + 3) for a, b, _ in points]
    lines, labels = [], []
    for a, b, name in points:
        for drop, side in ((drop, side) for drop in _DROPS for side in (1, -1)):
            near, level = a + side * (7 + abs(drop) / 3), b + drop
            left, right = sorted((near, near + side * text_width(name)))
            box = (left, right, level - FONT / 2, level + FONT / 2)
            inside = across.first < left and right < across.last
            inside &= up.last - 3 <= box[2] and box[3] < up.first
            if inside and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                lines.append(f"M{a:.1f} {b:.1f}L{near - side:.1f} {level:.1f}")
                labels.append(text(name, near, level, "start" if side > 0 else "end"))
                break
    halo = {"stroke": "white", "stroke_width": 2, "paint_order": "stroke"}
    return stroke("".join(lines), GREY, 0.7) + tag("g", "".join(labels), **halo)
