"""The report of a fixed-margin test."""

import numpy as np

from ispvalue.analyses.matrix.options import Settings
from ispvalue.analyses.matrix.summary import Summary
from ispvalue.report.figures import Plot, new_figure
from ispvalue.report.methods import methods
from ispvalue.report.page import Report, Section
from ispvalue.report.style import GREY, ORANGE
from ispvalue.report.tables import Table


def render(summary: Summary, settings: Settings) -> Report:
    results, matrix = summary.results, summary.matrix.astype(int)
    figure = new_figure(8, 3.2)
    pattern, null = figure.subplots(1, 2)
    rows, columns = (np.argsort(-matrix.sum(axis=axis), kind="stable") for axis in (1, 0))
    pattern.imshow(matrix[rows][:, columns], cmap="Greys", vmin=0, vmax=1.3, aspect="auto")
    pattern.set(
        xlabel="columns by decreasing sum", ylabel="rows by decreasing sum", xticks=[], yticks=[]
    )
    pattern.spines[:].set_visible(True)
    null.stairs(summary.null["mass"], summary.null["edges"], fill=True, color=GREY, label="null")
    null.axvline(results.statistic[0], color=ORANGE, label="observed")
    null.set(xlabel=settings.statistic, ylabel="probability")
    figure.legend(loc="outside upper right", ncols=2)
    caption = "The matrix, with ones dark, and the statistic's weighted null distribution."
    plots, tables = [Plot("null", caption, figure)], [Table.of_one_result(results)]
    section = Section("Results", [], plots, tables)
    test = (
        f"The {settings.statistic} statistic was tested against all matrices with the same margins."
    )
    paragraph = methods(
        test, n_resamples=settings.n_resamples, proposal=settings.proposal, seed=settings.seed
    )
    return Report(
        f"Fixed-margin test of {settings.matrix.name}", summary.lines, [section], paragraph
    )
