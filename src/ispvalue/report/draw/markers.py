"""The figures of many groups, each compared with the rest or with a reference.

`results` has a row for each group and feature, in any order.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ispvalue.report.draw.maps import MOST_NAMED, signed_map
from ispvalue.report.draw.marks import LINE, colour_key, legend_above, whole_numbers
from ispvalue.report.family import evidence, flag
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label, name_ticks, shortened
from ispvalue.report.style import BLACK, BLUE, DOUBLE, GREY, ORANGE, SINGLE

_PER_GROUP = 5
_DOT = 62  # the area of a full dot, in square points


@dataclass(frozen=True)
class _Grid:
    """Some groups by some features. `rows` has each cell's row of the results, or −1."""

    results: pd.DataFrame
    groups: list[object]
    features: list[object]
    rows: np.ndarray

    def values(self, column: str) -> np.ndarray:
        return np.where(self.rows < 0, np.nan, self.results[column].to_numpy(float)[self.rows])

    @property
    def size(self) -> tuple[float, float]:
        """Of its figure."""
        down, across = (
            0.055 * max((len(shortened(name)) for name in names), default=0)
            for names in (self.groups, self.features)
        )
        width = SINGLE if down + LINE * len(self.features) < SINGLE - 0.9 else DOUBLE
        return width, 0.5 + across + max(1.3, 1.1 * LINE * len(self.groups))


def _strongest(results: pd.DataFrame, eligible: np.ndarray, most_each: int) -> _Grid:
    """The groups with the smallest p-values among the `eligible` rows, and their top features."""
    group, groups = pd.factorize(results.group)
    named, _ = pd.factorize(results.feature, use_na_sentinel=False)
    # Features of one name are told apart by their order.
    repeat = pd.Series(named).groupby([group, named]).cumcount().to_numpy()
    feature = named + repeat * len(results)
    ranked = np.flatnonzero(eligible)
    ranked = ranked[np.argsort(-evidence(results)[ranked], kind="stable")]
    with_hits = pd.unique(group[ranked])
    shown = np.sort(with_hits[:MOST_NAMED]) if len(groups) > MOST_NAMED else np.arange(len(groups))
    ranked = ranked[np.isin(group[ranked], shown)]

    # Each group has a turn, until the figure is full.
    turn = pd.Series(ranked).groupby(group[ranked]).cumcount().to_numpy()
    picks = ranked[turn < most_each][np.argsort(turn[turn < most_each], kind="stable")]
    picks = picks[~pd.Index(feature[picks]).duplicated()][:MOST_NAMED]
    picks = picks[np.argsort(group[picks], kind="stable")]

    down, across = pd.Index(shown).get_indexer(group), pd.Index(feature[picks]).get_indexer(feature)
    rows, inside = np.full((shown.size, picks.size), -1), (down >= 0) & (across >= 0)
    rows[down[inside], across[inside]] = np.flatnonzero(inside)
    return _Grid(results, list(groups[shown]), results.feature.iloc[picks].tolist(), rows)


def is_higher(results: pd.DataFrame) -> np.ndarray:
    """With strata, the score has the test's own direction, and the statistic may not."""
    return (results.get("score", results.statistic) > 0).to_numpy()


def marker_names(results: pd.DataFrame) -> pd.Series:
    return results.feature.astype(str) + " in " + results.group.astype(str)


def difference_label(other: str) -> str:
    return f"mean in the group minus mean in {other}"


def _which_groups(grid: _Grid) -> str:
    count = grid.results.group.nunique()
    if len(grid.groups) == count:
        return ""
    return f" Of {count:,} groups, these {len(grid.groups)} have the smallest p-values."


def _dots(ax: Axes, grid: _Grid) -> None:
    means, shares = grid.values("mean_group"), grid.values("nonzero_group")
    known = np.isfinite(means)
    low = means.min(axis=0, where=known, initial=np.inf)
    high = means.max(axis=0, where=known, initial=-np.inf)
    down, across = np.nonzero(known)
    scaled = (means[known] - low[across]) / np.where(high > low, high - low, 1.0)[across]
    look = {"cmap": "Blues", "vmin": 0, "vmax": 1, "edgecolors": GREY, "linewidths": 0.3}
    dots = ax.scatter(across, down, _DOT * shares[known], scaled, **look)  # type: ignore[arg-type]
    ax.set(xlim=(-0.6, len(grid.features) - 0.4), ylim=(len(grid.groups) - 0.4, -0.6))
    name_ticks(ax.xaxis, grid.features, share=0.4)
    name_ticks(ax.yaxis, grid.groups)
    colour_key(ax, dots, "scaled mean", ticks=[0, 1])
    keys = [
        Line2D([], [], ls="", marker="o", ms=np.sqrt(_DOT * share), mew=0, color=GREY, label=words)
        for share, words in ((0.1, "10%"), (0.5, "50%"), (1, "100% non-zero"))
    ]
    legend_above(ax, keys)


def dot_plot(results: pd.DataFrame, lower: bool = False, other: str = "the rest") -> Panels:
    """Markers are higher than in the `other` samples, or `lower`."""
    marked = flag(results, "rejected") & (is_higher(results) != lower)
    grid = _strongest(results, marked, _PER_GROUP)
    caption = (
        "Top markers of each group: its rejected features with the smallest p-values that are "
        f"{'lower' if lower else 'higher'} than in {other}. A dot's area is the share of non-zero "
        "values. Its shade is the group's mean, from the feature's lowest to its highest."
    )
    draws = [partial(_dots, grid=grid)] if grid.features else []
    return Panels("markers", caption + _which_groups(grid), draws, *grid.size)


def effect_map(results: pd.DataFrame, other: str = "the rest") -> Panels:
    rejected = flag(results, "rejected")
    grid = _strongest(results, rejected if rejected.any() else evidence(results) > 0, MOST_NAMED)
    caption = (
        f"The top effects: each group's mean minus that of {other}, for the features with the "
        "smallest p-values. A dot marks a rejected test."
    )
    if not grid.features:
        return Panels("effects", caption, [])
    draw = partial(
        signed_map,
        values=grid.values("mean_difference"),
        rejected=rejected[grid.rows] & (grid.rows >= 0),
        rows=grid.groups,
        columns=grid.features,
        title="difference of means",
    )
    return Panels("effects", caption + _which_groups(grid), [draw], *grid.size)


def hit_counts(results: pd.DataFrame) -> pd.DataFrame:
    """By group, the rejected features that are higher and lower."""
    rejected, higher = flag(results, "rejected"), is_higher(results)
    sides = pd.DataFrame({"higher": rejected & higher, "lower": rejected & ~higher})
    return sides.groupby(results.group.to_numpy(), sort=False).sum()


def _hit_bars(ax: Axes, counts: pd.DataFrame) -> None:
    places = np.arange(len(counts))
    ax.barh(places, -counts.lower, color=BLUE, label="lower")
    ax.barh(places, counts.higher, color=ORANGE, label="higher")
    ax.axvline(0, color=BLACK, linewidth=0.6)
    ax.set_ylim(len(counts) - 0.3, -0.7)
    ax.xaxis.set_major_locator(whole_numbers())
    ax.xaxis.set_major_formatter(FuncFormatter(_unsigned))
    name_ticks(ax.yaxis, counts.index)
    label(ax, "rejected features")
    legend_above(ax)


def _unsigned(count: float, _: int) -> str:
    return f"{abs(count):,.0f}"


def hits_by_group(results: pd.DataFrame, other: str = "the rest") -> Panels:
    counts = hit_counts(results)
    totals = counts.sum(axis=1).to_numpy()
    with_hits = np.count_nonzero(totals)
    top = counts.iloc[np.argsort(-totals, kind="stable")[: min(with_hits, MOST_NAMED)]]
    caption = f"Each group's rejected features, higher or lower than in {other}."
    if len(top) < len(counts):
        caption += f" Of {len(counts):,} groups, {with_hits:,} have any."
    if len(top) < with_hits:
        caption += f" These {len(top)} have the most."
    draws = [partial(_hit_bars, counts=top)] if with_hits else []
    return Panels("groups", caption, draws, height=0.8 + LINE * len(top))
