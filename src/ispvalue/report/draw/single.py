"""The figures of a single test."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ispvalue.report.draw.family import EVIDENCE
from ispvalue.report.draw.marks import cells, legend_above
from ispvalue.report.family import evidence, written_pvalue
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label
from ispvalue.report.style import BLACK, BLUE, GREY, ORANGE

_MOST_CELLS = 1000  # on a side


def _pattern(ax: Axes, matrix: np.ndarray) -> None:
    rows, columns = (np.argsort(-matrix.sum(axis, int), kind="stable") for axis in (1, 0))
    shares = matrix[rows][:, columns]
    for axis, size in enumerate(matrix.shape):
        starts = np.arange(0, size, -(-size // _MOST_CELLS))
        sums = np.add.reduceat(shares, starts, axis, dtype=np.float32)
        shares = sums / np.expand_dims(np.diff(starts, append=size), 1 - axis)
    cells(ax, shares, cmap="Greys", vmin=0, vmax=1.2)
    ax.set(xticks=[], yticks=[])
    label(ax, "sites, richest first", "species, commonest first")


def pattern(matrix: np.ndarray) -> Panels:
    return Panels("matrix", "The matrix, with presences dark.", [partial(_pattern, matrix=matrix)])


def _null(ax: Axes, result: pd.Series, null: dict[str, np.ndarray] | None, title: str) -> None:
    if null is not None:
        ax.stairs(null["mass"], null["edges"], fill=True, color=GREY, label="null")
    else:
        ends = result.null_mean + np.array([-2, 2]) * result.null_sd
        ax.fill_between(ends, 0, 1, color=GREY, alpha=0.4, linewidth=0, label="± 2 SD")
        ax.set(yticks=[], ylim=(0, 1))
    if np.isfinite(result.ses):
        ax.axvline(result.null_mean, color=BLACK, linestyle="--", linewidth=0.8, label="null mean")
    ax.axvline(result.statistic, color=ORANGE, label="observed")
    label(ax, title, "" if null is None else "probability")
    legend_above(ax)


def null_distribution(result: pd.Series, null: dict[str, np.ndarray] | None, title: str) -> Panels:
    """Without the histogram `null`, the null's mean and spread stand in for it."""
    draw = partial(_null, result=result, null=null, title=title)
    return Panels("null", "The statistic's weighted null distribution.", [draw])


def _pvalue(ax: Axes, results: pd.DataFrame) -> None:
    depth = evidence(results)[0]
    ax.barh(0, depth, 0.5, color=BLUE)
    ax.axvline(-np.log10(0.05), color=BLACK, linestyle="--", linewidth=0.8, label="p = 0.05")
    ax.set(yticks=[], ylim=(-0.6, 0.6), xlim=(0, 1.1 * max(depth, 2)))
    label(ax, f"{EVIDENCE} ({written_pvalue(depth)})")
    legend_above(ax)


def one_pvalue(results: pd.DataFrame) -> Panels:
    return Panels("pvalue", "The p-value.", [partial(_pvalue, results=results)], height=1.1)
