"""Users' names in figures. They are shown as typed: never as a formula, and in any script."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

_NOT_IN_XML = re.compile("[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_ALWAYS_INSTALLED = "DejaVu Sans"  # comes with Matplotlib
_PLACEHOLDERS = "Last Resort"  # Matplotlib's font with a box for every letter


def _widths(name: str) -> list[int]:
    return [2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in name]


def shortened(name: object, most: int = 24) -> str:
    """One line of about `most` Latin letters. Its end stays, where names often differ."""
    line = " ".join(str(name).split())
    widths = _widths(line)
    if sum(widths) <= most:
        return line
    head = np.searchsorted(np.cumsum(widths), most - 1 - most // 3, "right")
    tail = np.searchsorted(np.cumsum(widths[::-1]), most // 3, "right")
    return f"{line[:head]}…{line[len(line) - tail :]}"


def _has(path: str, letter: str) -> bool:
    try:
        return bool(get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or not scalable
        return False


@cache
def family_with(letter: str) -> str | None:
    """An installed font that has this letter."""
    if _has(findfont(FontProperties(family=[_ALWAYS_INSTALLED])), letter):
        return _ALWAYS_INSTALLED
    upright = (font for font in fontManager.ttflist if font.style == "normal")
    for font in sorted(upright, key=lambda font: ("Sans" not in font.name, font.name)):
        if not font.name.startswith(_PLACEHOLDERS) and _has(font.fname, letter):
            return font.name
    return None


def printable(text: object) -> str:
    return _NOT_IN_XML.sub("\ufffd", str(text))


def as_typed(text: str) -> dict[str, Any]:
    """The properties of a Matplotlib text that shows this one."""
    spare = (family_with(letter) for letter in sorted(set(text)) if not letter.isascii())
    families = dict.fromkeys([*matplotlib.rcParams["font.family"], *filter(None, spare)])
    return {"parse_math": False, "usetex": False, "fontfamily": list(families)}


def label(ax: Axes, x: str = "", y: str = "", title: str = "") -> None:
    for setter, text in ((ax.set_xlabel, x), (ax.set_ylabel, y), (ax.set_title, title)):
        if text:
            setter(printable(text), **as_typed(text))


def _ems(name: str) -> float:
    """Its width, or a little more."""
    return 0.52 * sum(_widths(name)) + 0.22 * sum(map(str.isupper, name))


def _room(axis: Axis) -> float:
    """The length of an x-axis, in ems of its tick labels."""
    size = FontProperties(size=matplotlib.rcParams["xtick.labelsize"]).get_size_in_points()
    return axis.axes.bbox.width * 72 / axis.axes.figure.dpi / size


def name_ticks(
    axis: Axis, names: Iterable[object], most: int = 24, every: int = 1, share: float = 1.0
) -> None:
    """Name the places 0, 1, 2 and so on.

    Along x, names are turned if they would collide once the layout has left the panel this `share`
    of its width.
    """
    labels = [printable(shortened(name, most)) for name in names][::every]
    needed = (max(map(_ems, labels), default=0) + 0.4) * len(labels)
    turned = axis is axis.axes.xaxis and needed > share * _room(axis)
    properties = as_typed("".join(labels))
    axis.set_ticks(every * np.arange(len(labels)), labels, rotation=90 * turned, **properties)
