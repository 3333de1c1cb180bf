"""The reports' figures, for a notebook or a manuscript."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ispvalue.core.checks import check_choice
from ispvalue.core.errors import InputError
from ispvalue.report.draw.intervals import pvalue_curve
from ispvalue.report.figures import Panels, nothing_to_show, styled
from ispvalue.report.kinds import Kinds, kinds_of


def _table(result: Any) -> pd.DataFrame:
    if isinstance(result, pd.Series) or not hasattr(result, "to_frame"):
        table = result if isinstance(result, pd.DataFrame) else pd.DataFrame()
    else:
        table = result.to_frame()
    # As after pd.read_csv(..., index_col="set").
    named = [name for name in table.index.names if name is not None and name not in table]
    return table.assign(**{str(name): table.index.get_level_values(name) for name in named})


def _kinds(result: Any) -> Kinds:
    table = _table(result)
    kinds = kinds_of(table)
    if not kinds:
        raise InputError(
            "plot takes the result of a test, or a table of results with its columns, such as "
            f"pvalue. This {type(result).__name__} is neither."
        )
    if table.empty:
        raise InputError("the table of results has no rows")
    if hasattr(result, "_curve"):
        return {"curve": partial(_curve, result, table.iloc[0])} | kinds
    return kinds


def _curve(result: Any, interval: pd.Series) -> Panels:
    return pvalue_curve(result._curve(), interval)


def plot(result: Any, kind: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw one of the report's figures.

    Parameters
    ----------
    result
        What any test or `read_results` returned, or some rows of such a table.
    kind : str, optional
        By default the first of those that the result has:

        - features: "volcano", and "intervals" with a confidence level
        - markers: "volcano", "markers", "effects", "groups"
        - gene sets: "top_sets", "volcano"
        - pairs of rows: "pairs", "volcano"
        - spike trains: "connectivity"
        - each of the above also: "qq", "ess", "error", "weight"
        - a matrix: "null", "pvalue"; any other single test: "intervals", "pvalue"
        - a family of targets, from `importance_test`: "curve"
        - a Rasch interval: "curve", "intervals"; items: "intervals"
    ax : matplotlib.axes.Axes, optional
        Where to draw, in your own style. By default a pyplot figure in the reports' style and size.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ispvalue import permutation_test
    >>> result = permutation_test([[5, 1], [6, 0], [7, 1]], [[0, 0], [0, 1], [1, 0]])
    >>> plot(result, "qq", Figure().subplots()).get_ylabel()
    '−log₁₀ p'
    """
    kinds = _kinds(result)
    kind = next(iter(kinds)) if kind is None else kind
    check_choice("kind", kind, tuple(kinds))
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not this {type(ax).__name__}")
    panels = kinds[kind]() or nothing_to_show(kind)
    if ax is not None:
        panels.draws[0](ax)
        return ax

    import matplotlib.pyplot as plt

    with styled():
        (ax,) = panels.draw_on(plt.figure(layout="constrained"))
        for axis in (ax.xaxis, ax.yaxis):  # ticks that are made later copy these
            axis.get_major_ticks()
    return ax
