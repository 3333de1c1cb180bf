"""The dot plot of each group's top markers."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ispvalue.report.chart import Chart, Charts
from ispvalue.report.style import shortened
from ispvalue.report.svg import text_width

_PER_GROUP, _MOST_FEATURES, _MOST_GROUPS = 5, 40, 60
_CELL = 18  # pixels
_PALE, _DARK = np.array([200, 220, 235]), np.array([0, 50, 100])


def _shade(share: float) -> str:
    return "#{:02x}{:02x}{:02x}".format(*np.rint(_PALE + share * (_DARK - _PALE)).astype(int))


def _ticks(labels: Iterable[str]) -> dict[float, str]:
    return dict(enumerate(labels))


def _key() -> Chart:
    shares = np.array([0.1, 0.25, 0.5, 0.75, 1.0])
    ticks, rows = _ticks(f"{share:.0%}" for share in shares), _ticks(["mean", "non-zero"])
    chart = Chart("", "", "Key", 300, 115, (-0.5, 4.5), (-0.6, 1.6), ticks, rows)
    chart.discs(range(5), [1] * 5, (_CELL - 1) * np.sqrt(shares), [_shade(0.5)] * 5)
    chart.discs(range(5), [0] * 5, [_CELL - 1] * 5, list(map(_shade, shares)))
    return chart


def dot_plot(results: pd.DataFrame, groups: list[str], lower: bool) -> Charts:
    """`results` has all features of one group, then of the next. Markers are higher or `lower`."""

    def by_group(column: str) -> np.ndarray:
        return results[column].to_numpy().reshape(len(groups), -1)

    marked = by_group("rejected") & ((by_group("statistic") < 0) == lower)
    log_pvalues = np.where(marked, by_group("log_pvalue"), np.inf)
    shown = np.sort(np.argsort(log_pvalues.min(axis=1), kind="stable")[:_MOST_GROUPS])
    each = int(np.clip(_MOST_FEATURES // shown.size, 1, _PER_GROUP))
    tops = np.argsort(log_pvalues[shown], axis=1, kind="stable")[:, :each]
    features = pd.unique(tops[marked[shown[:, None], tops]])
    if not features.size:
        return Charts("", [])
    means, shares = (by_group(name)[shown][:, features] for name in ("mean_group", "nonzero_group"))
    known = np.isfinite(means)
    low = means.min(axis=0, where=known, initial=np.inf)
    high = means.max(axis=0, where=known, initial=-np.inf)
    rows, columns = np.nonzero(known)
    scaled = (means[known] - low[columns]) / np.where(high > low, high - low, 1.0)[columns]

    xticks = _ticks(map(shortened, by_group("feature")[0, features]))
    yticks = _ticks(shortened(groups[place], 30) for place in shown)
    width = int(max(map(text_width, yticks.values()))) + 44 + _CELL * max(features.size, 4)
    chart = Chart("", "", "", width, 50 + _CELL * shown.size, xticks=xticks, yticks=yticks)
    chart.xlim, chart.ylim = (-0.5, features.size - 0.5), (shown.size - 0.5, -0.5)
    chart.discs(columns, rows, (_CELL - 1) * np.sqrt(shares[known]), list(map(_shade, scaled)))
    caption = (
        f"Up to {each} markers of each group: its rejected features with the smallest p-values "
        f"that are {'lower' if lower else 'higher'} than in the rest. A dot's area is the share of "
        "non-zero values. Its shade is the group's mean, from the feature's lowest to its highest."
    )
    if shown.size < len(groups):
        caption += f" Only the {shown.size} groups with the strongest markers are shown."
    return Charts(caption, [chart, _key()])
