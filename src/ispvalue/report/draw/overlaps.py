"""Two rows of a binary matrix, side by side."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ispvalue.report.family import evidence, written_pvalue
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import as_typed, label, name_ticks, printable, shortened
from ispvalue.report.style import BLUE, DOUBLE, GREY, ORANGE

_MOST_STRATA = 12  # that are drawn apart
_LETTERS = 48  # that fit along a panel


def _name_strata(ax: Axes, sizes: np.ndarray, names: Sequence[str]) -> None:
    """Those that have room for a few letters."""
    ends, room = sizes.cumsum(), (_LETTERS * sizes / sizes.sum()).astype(int)
    ax.vlines(ends[:-1], -0.5, 1.5, GREY, linewidth=0.6)
    shown = [place for place, name in enumerate(names) if room[place] >= min(len(name), 5)]
    labels = [printable(shortened(names[place], room[place])) for place in shown]
    ax.set_xticks((ends - sizes / 2)[shown], labels, **as_typed("".join(labels)))
    ax.tick_params(length=0)


def _rows(
    ax: Axes, pair: pd.Series, depth: float, counts: np.ndarray, names: Sequence[str]
) -> None:
    edges = np.concatenate([[0], counts.cumsum()])[:-1].reshape(counts.shape)
    for kind, rows, colour in ((0, [0], BLUE), (1, [0, 1], ORANGE), (2, [1], BLUE)):
        spans = list(zip(edges[:, kind], counts[:, kind], strict=True))
        for row in rows:
            ax.broken_barh(spans, (row - 0.4, 0.8), color=colour, linewidth=0)
    ax.set(xlim=(0, counts.sum()), ylim=(1.5, -0.5))
    ax.grid(False)
    name_ticks(ax.yaxis, [pair["first"], pair["second"]], 14)
    ax.tick_params(axis="y", length=0)
    if len(counts) > 1:
        _name_strata(ax, counts.sum(axis=1), names)
    expected = f"{pair.expected:,.1f}" if pair.expected >= 1 else f"{pair.expected:.2g}"
    label(ax, title=f"{pair['count']:,} shared, {expected} expected, {written_pvalue(depth)}")


def overlaps(pairs: pd.DataFrame, patterns: np.ndarray, strata: Sequence[str]) -> Panels:
    """`patterns` counts by pair and stratum the columns with the first, both, the second, none."""
    if len(strata) > _MOST_STRATA:
        patterns = patterns.sum(axis=1, keepdims=True)
    caption = (
        "The rows of the pairs with the smallest p-values. Shared columns are orange. The columns "
        f"are sorted for each pair{', within the strata' * (patterns.shape[1] > 1)}."
    )
    draws = [
        partial(_rows, pair=pair, depth=depth, counts=counts, names=strata)
        for (_, pair), depth, counts in zip(
            pairs.iterrows(), evidence(pairs), patterns, strict=True
        )
    ]
    return Panels("hits", caption, draws, DOUBLE, 1.0, min(len(draws), 2))
