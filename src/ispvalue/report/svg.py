"""The pieces of an SVG picture, and the scales that take data to its pixels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

FONT = 12  # pixels
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_FAR = 1e5  # pixels; browsers drop shapes that reach much further
_MARGIN = 0.04


def tag(name: str, inner: str = "", /, **attributes: object) -> str:
    """`inner` is markup. Underscores in the attributes' names become hyphens."""
    shown = {k: f"{v:.1f}" if isinstance(v, float) else str(v) for k, v in attributes.items()}
    listed = "".join(f' {k.replace("_", "-")}="{escape(v)}"' for k, v in shown.items())
    return f"<{name}{listed}>{inner}</{name}>"


def text(words: str, x: float, y: float, anchor: str = "middle", turn: int = 0) -> str:
    """Centred on `y`, and turned anticlockwise by `turn` degrees."""
    return tag(
        "text",
        escape(_NOT_IN_XML.sub("\ufffd", words)),
        dy="0.35em",
        text_anchor=anchor,
        transform=f"translate({x:.1f} {y:.1f}) rotate({-turn})",
    )


def text_width(words: str) -> float:
    """A generous guess, since the reader's browser picks the font."""
    ems = (1.0 if c > "\u2e7f" or c in "MWm@" else 0.7 if c.isupper() else 0.56 for c in words)
    return FONT * sum(ems)


def stroke(path: str, colour: str, width: float = 1.0, **attributes: object) -> str:
    return tag("path", d=path, fill="none", stroke=colour, stroke_width=width, **attributes)


def through(x: np.ndarray, y: np.ndarray) -> str:
    """The path through the points, broken where one is missing."""
    known = np.isfinite(x) & np.isfinite(y)
    moves = np.where(np.append(False, known[:-1]), "L", "M")
    steps = zip(moves[known], x[known], y[known], strict=True)
    return "".join(f"{move}{a:.1f} {b:.1f}" for move, a, b in steps)


def dots(x: np.ndarray, y: np.ndarray) -> str:
    """A path that round caps turn into dots. Points that share a pixel are drawn once."""
    known = np.isfinite(x) & np.isfinite(y)
    pixels = np.round(x[known]) * 4 * _FAR + np.round(y[known])
    first = np.flatnonzero(known)[np.unique(pixels, return_index=True)[1]]
    return "".join(f"M{a:.1f} {b:.1f}h0" for a, b in zip(x[first], y[first], strict=True))


Limits = tuple[float | None, float | None]


def span(values: list[float], limits: Limits | None) -> tuple[float, float]:
    """The limits given, and where they are open, a little more than the values cover."""
    low, high = limits or (None, None)
    covered = [*values, *(limit for limit in (low, high) if limit is not None)] or [0.0, 1.0]
    least, most = min(covered), max(covered)
    flat = most - least <= 1e-12 * abs(most)
    margin = (abs(most) / 10 or 1.0) if flat else _MARGIN * most - _MARGIN * least
    low, high = least - margin if low is None else low, most + margin if high is None else high
    return (low, high) if low != high else (low - margin, high + margin)


def round_ticks(low: float, high: float, most: float) -> Mapping[float, str]:
    """At multiples of 1, 2 or 5 times a power of ten."""
    low, high = sorted((low, high))
    least = high / most - low / most
    power = 10.0 ** np.floor(np.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)
    places = step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) + 0.0
    digits = max(6, int(np.log10(max(abs(low), abs(high)) / step)) + 2)
    return {place: f"{place:.{digits}g}".replace("-", "−") for place in places}


@dataclass(frozen=True)
class Scale:
    """Takes `low` to the pixel `first`, and `high` to `last`."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, values: ArrayLike) -> np.ndarray:
        """Infinite values go far outside the picture."""
        share = (np.asarray(values, float) - self.low) / (self.high - self.low)
        return np.clip(self.first + share * (self.last - self.first), -_FAR, _FAR)

    def at(self, value: float) -> float:
        return float(self(value))
