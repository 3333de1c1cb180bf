"""Confidence intervals, and the p-value curves that they come from."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ispvalue.report.draw.marks import LINE, legend_above, points
from ispvalue.report.family import evidence, flag
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label, name_ticks, shortened
from ispvalue.report.style import BLACK, BLUE, DOUBLE, GREY, ORANGE, SINGLE

_TOP = 20
_UNBOUNDED = " An arrow marks an end that the data do not bound."


def _limits(rows: pd.DataFrame) -> tuple[float, float]:
    values = rows[["effect", "low", "high"]].to_numpy(float)
    finite = np.append(values[np.isfinite(values)], 0)
    margin = np.ptp(finite) * (0.2 if np.isinf(values).any() else 0.06) or 1.0
    return finite.min() - margin, finite.max() + margin


def _forest(ax: Axes, rows: pd.DataFrame, title: str, limits: tuple[float, float]) -> None:
    """`rows` has the columns name, effect, low and high, and perhaps rejected."""
    ax.axvline(0, color=GREY, linestyle="--", linewidth=0.8)
    effect, low, high = rows[["effect", "low", "high"]].to_numpy(float).clip(*limits).T
    rejected, decided = flag(rows, "rejected"), "rejected" in rows
    for chosen, colour, key in ((~rejected, BLUE, "not rejected"), (rejected, ORANGE, "rejected")):
        places = np.flatnonzero(chosen)
        ax.hlines(places, low[places], high[places], colour)
        points(ax, effect[places], places, colour, key if decided else "")
        for ends, limit, arrow in ((low, limits[0], "<"), (high, limits[1], ">")):
            if (open_ended := places[ends[places] == limit]).size:
                ax.plot(ends[open_ended], open_ended, arrow, c=colour, ms=3, clip_on=False)
    ax.set(xlim=limits, ylim=(len(rows) - 0.4, -0.6))
    name_ticks(ax.yaxis, rows["name"])
    label(ax, shortened(title, 44))
    legend_above(ax)


def _forests(name: str, caption: str, rows: pd.DataFrame, title: str, most: int = _TOP) -> Panels:
    """With up to `most` rows in a panel."""
    parts = np.array_split(np.arange(len(rows)), -(-len(rows) // most) or 1)
    draws = [
        partial(_forest, rows=rows.iloc[part], title=title, limits=_limits(rows))
        for part in parts
        if part.size
    ]
    caption += _UNBOUNDED * bool(np.isinf(rows[["low", "high"]].to_numpy(float)).any())
    width, columns = (DOUBLE, 2) if len(draws) > 1 else (SINGLE, 1)
    return Panels(name, caption, draws, width, 0.8 + LINE * parts[0].size, columns)


def top_intervals(results: pd.DataFrame, names: ArrayLike, title: str, level: str = "") -> Panels:
    """`level` is a sentence on the intervals' coverage."""
    rows = results.assign(name=np.asarray(names, object)).dropna(subset=["low", "high"])
    top = rows.iloc[np.lexsort((-rows.effect.abs(), -evidence(rows)))[:_TOP]]
    caption = f"The effects with the smallest p-values, and their intervals. {level}".strip()
    return _forests("intervals", caption, top, title)


def item_intervals(results: pd.DataFrame, items_a_panel: int = 50) -> Panels:
    caption = (
        f"Each item's estimate and {100 * results.confidence_level.iloc[0]:g}% interval. "
        "Rejections allow for the number of items, and intervals do not."
    )
    focal, reference = (shortened(results[name].iloc[0], 12) for name in ("focal", "reference"))
    title = f"log odds ratio, {focal} against {reference}"
    rows = results.rename(columns={"item": "name", "estimate": "effect"})
    return _forests("intervals", caption, rows, title, items_a_panel)


def covariate_interval(results: pd.DataFrame) -> Panels:
    rows = results.assign(name="θ", effect=results.estimate)
    return _forests("intervals", "", rows, "log-odds per unit of the covariate")


def _curve(ax: Axes, thetas: np.ndarray, pvalues: np.ndarray, interval: pd.Series) -> None:
    ax.plot(thetas, pvalues, color=BLUE, label="corrected p")
    ends = np.clip([interval.low, interval.high], thetas[0], thetas[-1])
    ax.axvspan(*ends, color=BLUE, alpha=0.15, linewidth=0, label="interval")
    alpha = 1 - interval.confidence_level
    ax.axhline(alpha, color=BLACK, linestyle="--", linewidth=0.8, label=f"α = {alpha:.3g}")
    ax.set(xlim=thetas[[0, -1]], ylim=(0, 1.02))
    label(ax, "θ", "two-sided p-value")
    legend_above(ax)


def pvalue_curve(curve: dict[str, np.ndarray], interval: pd.Series) -> Panels:
    """`interval` has low, high and confidence_level."""
    draw = partial(_curve, thetas=curve["theta"], pvalues=curve["pvalue"], interval=interval)
    return Panels("curve", "The interval holds every θ whose p-value exceeds α.", [draw])


def _family(ax: Axes, results: pd.DataFrame) -> None:
    parameters = results.parameter
    if parameters.dtype.kind in "iuf":
        ranked = results.sort_values("parameter")
        ax.plot(ranked.parameter, ranked.pvalue, color=BLUE)
    else:
        points(ax, np.arange(len(results)), results.pvalue)
        name_ticks(ax.xaxis, parameters, every=-(-len(results) // _TOP) or 1)
    ax.set_ylim(0, 1.02)
    label(ax, "parameter", "p-value")


def family_curve(results: pd.DataFrame) -> Panels:
    return Panels("curve", "Each parameter's p-value.", [partial(_family, results=results)])
