"""The top hits, drawn with their raw data."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.report.chart import Chart
from ispvalue.report.style import BLACK, BLUE, GREEN, ORANGE, shortened

_TOP = 6
_WIDTH, _HEIGHT = 340, 230
_COLOURS = (ORANGE, BLUE, GREEN)
_GOLDEN = (np.sqrt(5) - 1) / 2
_MOST_PAIRS = 300


def top_rows(log_pvalue: ArrayLike) -> np.ndarray:
    """The places of the smallest p-values, without tests that were not made."""
    values = np.asarray(log_pvalue, float)
    top = np.argsort(values, kind="stable")[:_TOP]
    return top[~np.isnan(values[top])]


def hit_chart(name: str, pvalue: float, x_label: str, y_label: str) -> Chart:
    return Chart(x_label, y_label, f"{shortened(name, 40)}\np = {pvalue:.2g}", _WIDTH, _HEIGHT)


def by_group(
    name: str,
    pvalue: float,
    values: ArrayLike,
    groups: ArrayLike,
    order: Sequence[str] | None = None,
    centre: str = "mean",
    paired: bool = False,
) -> Chart:
    """Each sample's value, and a bar at each group's mean or median.

    `groups` has a label for each value. Paired groups list their samples in the same order.
    """
    values, groups = np.asarray(values, float), np.asarray(groups)
    labels = list(dict.fromkeys(groups.tolist()) if order is None else order)
    members = [values[groups == label] for label in labels]
    chart = hit_chart(name, pvalue, "", "value")
    chart.width = int(np.clip(60 + 18 * len(labels), _WIDTH, 2 * _WIDTH))
    chart.xlim = (-0.6, len(labels) - 0.4)
    every = -(-len(labels) * 15 // (chart.width - 60))
    chart.xticks = {at: shortened(labels[at]) for at in range(0, len(labels), every)}
    if paired and len(members[0]) <= _MOST_PAIRS:
        ends = np.column_stack([*members, np.full(len(members[0]), np.nan)])
        chart.line(np.tile(np.arange(ends.shape[1]), len(ends)), ends.ravel(), "#d9d9d9")
    for place, each in enumerate(members):
        known = each[~np.isnan(each)]
        if not known.size:
            continue
        # Multiples of the golden ratio spread tied values evenly, with no random numbers.
        spread = ((0.5 + _GOLDEN * np.arange(known.size)) % 1 - 0.5) * (0 if paired else 0.5)
        chart.points(
            place + spread, known, _COLOURS[place] if len(labels) <= len(_COLOURS) else BLUE
        )
        middle = np.median(known) if centre == "median" else known.mean()
        chart.line([place - 0.35, place + 0.35], [middle, middle], BLACK)
    return chart


def against(name: str, pvalue: float, x: ArrayLike, values: ArrayLike, x_label: str) -> Chart:
    chart = hit_chart(name, pvalue, x_label, "value")
    chart.points(x, values, BLUE)
    return chart
