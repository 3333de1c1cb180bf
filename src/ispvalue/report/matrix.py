"""The report of a fixed-margin test."""

from typing import Any

import numpy as np
import pandas as pd

from ispvalue.report.figures import GREY, ORANGE, Plot, new_figure
from ispvalue.report.page import Section
from ispvalue.report.tables import Table


def render(summary: dict[str, Any], settings: dict[str, Any]) -> Section:
    results, matrix = pd.DataFrame(summary["results"]), summary["matrix"].astype(int)
    figure = new_figure(8, 3.2)
    pattern, null = figure.subplots(1, 2)
    rows, columns = (np.argsort(-matrix.sum(axis=axis), kind="stable") for axis in (1, 0))
    pattern.imshow(matrix[rows][:, columns], cmap="Greys", vmin=0, vmax=1.3, aspect="auto")
    pattern.set(
        xlabel="columns by decreasing sum", ylabel="rows by decreasing sum", xticks=[], yticks=[]
    )
    pattern.spines[:].set_visible(True)
    null.stairs(
        summary["null"]["mass"], summary["null"]["edges"], fill=True, color=GREY, label="null"
    )
    null.axvline(results.statistic[0], color=ORANGE, label="observed")
    null.set(xlabel=settings["statistic"], ylabel="probability")
    figure.legend(loc="outside upper right", ncols=2)
    caption = "The matrix, with ones dark, and the statistic's weighted null distribution."
    plots, tables = [Plot("null", caption, figure)], [Table.of_one_result(results)]
    return Section("Fixed-margin test", summary["lines"], plots, tables)
