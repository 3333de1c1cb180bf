"""The correlograms of the top pairs of units."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ispvalue.report.draw.hits import hit_panels, hit_title
from ispvalue.report.figures import Panels
from ispvalue.report.lettering import label, shortened
from ispvalue.report.style import BLACK, GREY, ORANGE


def _correlogram(
    ax: Axes, title: str, test: pd.Series, lags: np.ndarray, counts: np.ndarray, mean: np.ndarray
) -> None:
    half = (lags[1] - lags[0]) / 2
    ax.stairs(counts, np.append(lags - half, lags[-1] + half), fill=True, color=GREY)
    reported = 1000 * test.lag + np.array([-half, half])
    ax.axvspan(*reported, color=ORANGE, alpha=0.15, linewidth=0)
    ax.stairs([test["count"]], reported, fill=True, color=ORANGE)
    ax.plot(lags, mean, color=BLACK)
    ax.set_xmargin(0)
    label(ax, "lag (ms)", "coincidences", title)


def correlograms(results: pd.DataFrame, stored: dict[str, np.ndarray]) -> Panels:
    """`stored` has each `test`'s row of the results, and its counts `observed` and `expected`."""
    draws, lags = [], 1000 * stored["lag"]
    for row, counts, mean in zip(
        stored["test"], stored["observed"], stored["expected"], strict=True
    ):
        test = results.iloc[row]
        pair = f"{shortened(test.reference, 15)} → {shortened(test.target, 15)}"
        title = f"{hit_title(pair, results, row)}, {test.direction}"
        draws.append(
            partial(_correlogram, title=title, test=test, lags=lags, counts=counts, mean=mean)
        )
    caption = (
        "Correlograms of the tests with the smallest p-values. The reported lag is orange, and "
        "the line is the mean under jitter."
    )
    return hit_panels("correlograms", caption, draws)
