"""The report of a Rasch interval."""

import numpy as np

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.summary import Summary
from ispvalue.report.figures import Plot, new_figure
from ispvalue.report.methods import methods
from ispvalue.report.page import Report, Section
from ispvalue.report.style import BLUE
from ispvalue.report.tables import Table


def render(summary: Summary, settings: Settings) -> Report:
    results, curve = summary.results, summary.curve
    figure = new_figure(6, 3.2)
    axes = figure.subplots()
    shown = curve["theta"][[0, -1]]
    axes.axvspan(
        *np.clip([results.low[0], results.high[0]], *shown),
        color=BLUE,
        alpha=0.12,
        label="interval",
    )
    axes.plot(curve["theta"], curve["pvalue"], color=BLUE, label="corrected p(θ)")
    axes.axhline(1 - settings.confidence_level, color="black", linestyle=":", label="α")
    axes.set(xlabel="θ", ylabel="two-sided p-value", xlim=shown, ylim=(0, 1.02))
    figure.legend(loc="outside upper center", ncols=3)
    plot = Plot("curve", "The interval holds every θ whose p-value exceeds α.", figure)
    table = Table.of_one_result(results.drop(columns="note"))
    section = Section("Results", [], [plot], [table])
    test = "The interval inverts tests that condition on all row and column sums."
    paragraph = methods(
        test, n_resamples=settings.n_resamples, proposal=settings.proposal, seed=settings.seed
    )
    return Report(
        f"Rasch interval for {settings.responses.name}", summary.lines, [section], paragraph
    )
