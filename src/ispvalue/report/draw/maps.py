"""Maps of pairs: of units in a recording, and of rows in a matrix."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.patches import Patch

from ispvalue.report.draw.marks import LINE, cells, colour_key, legend_above
from ispvalue.report.family import evidence, flag
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label, name_ticks
from ispvalue.report.style import BLACK, BLUE, DOUBLE, ORANGE, SINGLE

SES = "standardised effect size"
MOST_NAMED = 40  # along a side
_MOST_CELLS = 400  # along a side; more would be too small to see
_UNTESTED = "#e3e3e3"
_SIGNED = LinearSegmentedColormap.from_list("signed", [BLUE, "white", ORANGE]).with_extremes(
    bad=_UNTESTED
)


def signed_map(
    ax: Axes,
    values: np.ndarray,
    rejected: np.ndarray,
    rows: Sequence[object],
    columns: Sequence[object],
    title: str,
) -> None:
    """A heat map about zero, with a dot on each rejected test. Missing values are grey."""
    sizes = np.abs(values[np.isfinite(values)])
    # A few extremes would leave all other cells white.
    telling = np.abs(values[np.isfinite(values) & rejected])
    reach = np.quantile(telling, 0.9) if telling.size else 0.0
    reach = reach or sizes.max(initial=0.0) or 1.0
    image = cells(ax, values.clip(-reach, reach), cmap=_SIGNED, vmin=-reach, vmax=reach)
    down, across = np.nonzero(rejected)
    ax.scatter(across, down, 4, BLACK, linewidths=0)
    name_ticks(ax.xaxis, columns, share=0.4)
    name_ticks(ax.yaxis, rows)
    colour_key(ax, image, title, extend="both" if (sizes > reach).any() else "neither")


def _square(count: int) -> tuple[float, float]:
    """The size of a figure with this many names along each side."""
    return (SINGLE, 2.9) if count <= 14 else (DOUBLE, 1.2 + LINE * np.clip(count, 30, MOST_NAMED))


def _seriated(values: np.ndarray) -> np.ndarray:
    """An order that puts rows with like patterns together: by the leading eigenvector."""
    leading = np.linalg.eigh(np.nan_to_num(values, posinf=0, neginf=0))[1][:, -1]
    return np.argsort(leading * np.sign(leading[np.abs(leading).argmax()]), kind="stable")[::-1]


def pair_names(results: pd.DataFrame) -> pd.Series:
    return results["first"].astype(str) + " & " + results["second"].astype(str)


def pair_map(results: pd.DataFrame) -> Panels:
    """Of the rows that are in the pairs with the smallest p-values."""
    ranked = results.iloc[np.argsort(-evidence(results), kind="stable")]
    codes, names = pd.factorize(ranked[["first", "second"]].to_numpy().ravel())
    count, ends = min(len(names), MOST_NAMED), codes.reshape(-1, 2)
    shown = (ends < count).all(axis=1)
    values, rejected = np.full((count, count), np.nan), np.zeros((count, count), bool)
    for down, across in (ends[shown].T, ends[shown].T[::-1]):
        values[down, across] = ranked.ses.to_numpy()[shown]
        rejected[down, across] = flag(ranked, "rejected")[shown]
    caption = (
        "Pairs that occur together more (orange) or less (blue) than their margins explain. A dot "
        "marks a rejected pair, and grey one that was not tested."
    )
    if count < len(names):
        caption += f" Of {len(names):,} rows, these are the {count} in the strongest pairs."
    if not count:
        return Panels("pairs", caption, [])
    order = _seriated(values)
    draw = partial(
        signed_map,
        values=values[order][:, order],
        rejected=rejected[order][:, order],
        rows=names[order],
        columns=names[order],
        title=SES,
    )
    return Panels("pairs", caption, [draw], *_square(count))


def _connectivity(ax: Axes, results: pd.DataFrame, names: Sequence[object]) -> None:
    found = results[flag(results, "rejected")]
    found = found.iloc[np.argsort(evidence(found), kind="stable")]  # the stronger comes last
    strengths = evidence(found)
    full = np.quantile(strengths, 0.75) if len(found) else 1.0
    depth = np.clip(strengths / full, 0.35, 1)[:, None]
    excess = (found.direction == "excess").to_numpy()[:, None]
    colours = np.where(excess, to_rgb(ORANGE), to_rgb(BLUE))
    each = -(-len(names) // _MOST_CELLS)
    side = -(-len(names) // each)
    grid = np.ones((side, side, 3))
    grid[np.diag_indices(side)] = to_rgb(_UNTESTED)
    down, across = (pd.Index(names).get_indexer(found[end]) for end in ("reference", "target"))
    grid[down // each, across // each] = 1 - depth * (1 - colours)
    cells(ax, grid)
    for axis in (ax.xaxis, ax.yaxis):
        name_ticks(axis, names[::each], 14, every=-(-side // MOST_NAMED), share=0.8)
    label(ax, "target", "reference")
    legend_above(ax, [Patch(color=ORANGE, label="excess"), Patch(color=BLUE, label="deficit")])


def connectivity(results: pd.DataFrame, units: Sequence[object]) -> Panels:
    caption = (
        "The rejected tests, darker for smaller p-values. Where both directions are rejected, "
        "the stronger is shown."
    )
    draw = partial(_connectivity, results=results, names=units)
    return Panels("connectivity", caption, [draw], *_square(len(units)))
