"""The report of a family of permutation tests."""

from typing import Any

import numpy as np
import pandas as pd

from ispvalue.report.family import evidence, top_hits, weight_diagnostics
from ispvalue.report.figures import BLUE, GREY, ORANGE, Plot, new_figure, shortened
from ispvalue.report.page import Section

_SHOWN = [
    "feature",
    "statistic",
    "pvalue",
    "pvalue_adjusted",
    "rejected",
    "estimate",
    "standard_error",
    "ess",
]


def _overview(tested: pd.DataFrame, groups: list[str], settings: dict[str, Any]) -> Plot:
    figure = new_figure(8, 3.4)
    volcano, quantiles = figure.subplots(1, 2)
    for rejected, colour, label in ((False, GREY, "not rejected"), (True, ORANGE, "rejected")):
        rows = tested[tested.rejected == rejected]
        volcano.plot(rows.statistic, evidence(rows), ".", ms=4, color=colour, label=label)
    first, second = map(shortened, groups)
    volcano.set_xlabel(f"{settings['statistic']}: {first} minus {second}", parse_math=False)
    volcano.set(ylabel="−log₁₀ p", title="Volcano plot")
    figure.legend(loc="outside lower left", ncols=2)

    expected = -np.log10(np.arange(1, len(tested) + 1) / (len(tested) + 1))
    quantiles.plot(expected, np.sort(evidence(tested))[::-1], ".", ms=4, color=BLUE)
    quantiles.axline((0, 0), slope=1, color="black", linestyle=":", linewidth=0.8)
    quantiles.set(xlabel="−log₁₀ p expected under the null", ylabel="−log₁₀ p", title="QQ plot")
    caption = "Corrected p-values. In the QQ plot, null features lie on or below the dotted line."
    if settings["screen"]:
        caption += " Screened features lie at 0; run without screening to see their p-values."
    return Plot("overview", caption, figure)


def render(summary: dict[str, Any], settings: dict[str, Any]) -> Section:
    results = pd.DataFrame(summary["results"])
    tested = results[results.tested]
    plots = [_overview(tested, summary["groups"], settings), *weight_diagnostics(tested)]
    return Section("Permutation tests", summary["lines"], plots, [top_hits(tested, _SHOWN)])
