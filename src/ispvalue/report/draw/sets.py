"""The figures of gene sets."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ispvalue.report.draw.hits import hit_panels, hit_title
from ispvalue.report.draw.marks import DENSE, LINE, legend_above, points
from ispvalue.report.family import evidence, flag
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label, name_ticks
from ispvalue.report.style import BLACK, BLUE, DOUBLE, GREY, ORANGE

NES = "normalised enrichment score (NES)"
_EACH_WAY = 10


def _lollipops(ax: Axes, top: pd.DataFrame) -> None:
    ax.axvline(0, color=BLACK, linewidth=0.6)
    nes, rejected = top.nes.to_numpy(), flag(top, "rejected")
    for chosen, colour, key in ((~rejected, GREY, "not rejected"), (rejected, ORANGE, "rejected")):
        places = np.flatnonzero(chosen)
        ax.hlines(places, 0, nes[places], colour)
        points(ax, nes[places], places, colour, key if "rejected" in top else "")
    ax.set_ylim(-0.8, len(top) - 0.2)
    name_ticks(ax.yaxis, top["set"], 60)
    label(ax, NES)
    legend_above(ax)


def top_sets(results: pd.DataFrame) -> Panels:
    known = results.iloc[np.argsort(-evidence(results), kind="stable")].dropna(subset="nes")
    top = known.groupby((known.nes > 0).to_numpy()).head(_EACH_WAY).sort_values("nes")
    caption = (
        "Normalised scores of the sets with the smallest p-values in each direction. Those to the "
        "right lie towards the top of the ranking."
    )
    draws = [partial(_lollipops, top=top)] if len(top) else []
    return Panels("top_sets", caption, draws, DOUBLE, 0.8 + LINE * len(top))


def _running_sum(ax: Axes, title: str, curve: pd.DataFrame, genes: int, rising: bool) -> None:
    ranks, edge = curve["rank"].to_numpy(), curve["rank"][curve.leading]
    if edge.size:
        ends = (0, edge.max()) if rising else (edge.min() - 1, genes)
        ax.axvspan(*ends, color=BLUE, alpha=0.15, linewidth=0)
    heights = np.r_[0, curve[["before", "after"]].to_numpy().ravel(), 0]
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(np.r_[0, np.column_stack([ranks - 1, ranks]).ravel(), genes], heights, color=BLUE)
    low, span = heights.min(), np.ptp(heights) or 1.0
    bottom, dense = low - 0.18 * span, ranks.size > DENSE
    ax.vlines(ranks, bottom, low - 0.06 * span, BLACK, linewidth=0.3, rasterized=dense)
    ax.set(xlim=(0, genes), ylim=(bottom, low + 1.05 * span))
    label(ax, "rank", "running sum", title)


def running_sums(results: pd.DataFrame, curves: pd.DataFrame, genes: int) -> Panels:
    draws = []
    for row, curve in curves.groupby("row"):
        result = results.iloc[row]
        title = hit_title(result["set"], results, row)
        title += f", NES = {result.nes:.2f}".replace("-", "−")
        rising = result.statistic > 0
        draws.append(partial(_running_sum, title=title, curve=curve, genes=genes, rising=rising))
    caption = (
        "The sets with the smallest p-values. Going down the ranking, the sum rises at each of the "
        "set's genes, which the strokes mark, and falls at all others. The leading edge is shaded."
    )
    return hit_panels("running_sums", caption, draws)


def _ranking(ax: Axes, scores: np.ndarray) -> None:
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(np.arange(1, scores.size + 1), scores, color=BLUE)
    label(ax, "rank", "score")


def ranking(scores: np.ndarray, scored_by: str) -> Panels:
    caption = f"The genes, ranked by {scored_by}."
    return Panels("ranking", caption, [partial(_ranking, scores=scores)], height=1.9)
