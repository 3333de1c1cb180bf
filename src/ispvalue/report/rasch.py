"""The report of a Rasch interval."""

from typing import Any

import numpy as np
import pandas as pd

from ispvalue.report.figures import BLUE, Plot, new_figure
from ispvalue.report.page import Section
from ispvalue.report.tables import Table


def render(summary: dict[str, Any], settings: dict[str, Any]) -> Section:
    results, curve = pd.DataFrame(summary["results"]), summary["curve"]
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
    axes.axhline(1 - settings["confidence_level"], color="black", linestyle=":", label="α")
    axes.set(xlabel="θ", ylabel="two-sided p-value", xlim=shown, ylim=(0, 1.02))
    figure.legend(loc="outside upper center", ncols=3)
    plot = Plot("curve", "The interval holds every θ whose p-value exceeds α.", figure)
    table = Table.of_one_result(results.drop(columns="note"))
    return Section("Rasch interval", summary["lines"], [plot], [table])
