"""The top hits, drawn with their raw data."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from ispvalue.report.draw.marks import DENSE, points
from ispvalue.report.family import evidence, written_pvalue
from ispvalue.report.figures import Draw, Panels
from ispvalue.report.lettering import label, name_ticks, shortened
from ispvalue.report.style import BLACK, BLUE, DOUBLE, GREEN, ORANGE, SINGLE

_COLOURS = (ORANGE, BLUE, GREEN)
_GOLDEN = (np.sqrt(5) - 1) / 2
_MOST_PAIRS = 300
_MOST_NAMED = 16  # groups in a panel


def hit_title(name: str, results: pd.DataFrame, row: int) -> str:
    return f"{shortened(name, 34)}\n{written_pvalue(evidence(results.iloc[[row]])[0])}"


def hit_panels(name: str, caption: str, draws: Sequence[Draw], height: float = 1.9) -> Panels:
    columns = 2 if len(draws) == 4 else int(np.clip(len(draws), 1, 3))
    return Panels(name, caption, draws, SINGLE if columns == 1 else DOUBLE, height, columns)


def _samples(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str = BLUE, among: int = 0) -> None:
    """Thousands are translucent, so that their density shows."""
    opacity = np.clip(DENSE / max(x.size, 1), 0.15, 1)
    points(ax, x, y, to_hex((colour, opacity), keep_alpha=True), among=among)


def by_group(
    ax: Axes,
    title: str,
    members: Sequence[np.ndarray],
    groups: Sequence[str],
    centre: str = "mean",
    paired: bool = False,
) -> None:
    """Each group's values, and a bar at their mean or median. Pairs are in the same order."""
    if paired and len(members[0]) <= _MOST_PAIRS:
        ends = np.column_stack([*members, np.full(len(members[0]), np.nan)])
        places = np.tile(np.arange(ends.shape[1]), len(ends))
        ax.plot(places, ends.ravel(), color="#d9d9d9", linewidth=0.6, zorder=0.5)
    known = [each[~np.isnan(each)] for each in members]
    places = np.repeat(np.arange(len(known)), [each.size for each in known])
    # Multiples of the golden ratio spread tied values evenly, with no random numbers.
    spread = ((0.5 + _GOLDEN * np.arange(places.size)) % 1 - 0.5) * (0 if paired else 0.5)
    x, y = places + spread, np.concatenate(known)
    if len(groups) <= len(_COLOURS):
        for place in range(len(groups)):
            _samples(ax, x[places == place], y[places == place], _COLOURS[place], x.size)
    else:
        _samples(ax, x, y)
    middle = np.median if centre == "median" else np.mean
    centres = [middle(each) if each.size else np.nan for each in known]
    at = np.arange(len(groups))
    ax.hlines(centres, at - 0.35, at + 0.35, BLACK)
    ax.set_xlim(-0.6, len(groups) - 0.4)
    name_ticks(ax.xaxis, groups, 18, every=-(-len(groups) // _MOST_NAMED))
    label(ax, y="value", title=title)


def against(ax: Axes, title: str, x: np.ndarray, values: np.ndarray, variable: str) -> None:
    _samples(ax, x, values)
    label(ax, shortened(variable, 34), "value", title)
