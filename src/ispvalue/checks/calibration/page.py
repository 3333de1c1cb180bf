"""Null rejection rates against the level."""

import numpy as np
import pandas as pd

from ispvalue.checks.calibration.recipe import Settings
from ispvalue.checks.calibration.stages import Summary
from ispvalue.report.figures import Plot, legend_key, new_figure
from ispvalue.report.page import Section
from ispvalue.report.style import BLUE, GREEN, ORANGE
from ispvalue.report.tables import Table

_COLOURS = {
    "auto": BLUE,
    "paper": ORANGE,
    "direct": GREEN,
    "mixture": "#CC79A7",
    "random": "#E69F00",
}
_TABULATED = (0.05, 0.01, 0.001, 0.0001)


def _figure(summary: Summary) -> Plot:
    names = [name.split("/") for name in summary.scenarios]
    designs, levels = list(dict.fromkeys(design for design, _ in names)), summary.levels
    figure = new_figure(9, 6.6)
    *panels, spare = figure.subplots(3, 4, sharey=True).flat
    for (design, proposal), rates in zip(names, summary.rates, strict=True):
        axes, (corrected, uncorrected) = (
            panels[designs.index(design)],
            np.where(rates > 0, rates, np.nan),
        )
        axes.loglog(levels, corrected, ".-", color=_COLOURS[proposal], markersize=4)
        axes.loglog(levels, uncorrected, "--", color=_COLOURS[proposal], linewidth=1)
    for place, (axes, design) in enumerate(zip(panels, designs, strict=True)):
        axes.plot(levels, levels, ":", color="black")
        axes.set(
            title=design, xlabel="α", ylabel="" if place % 4 else "rejection rate", ylim=(5e-6, 1)
        )
        axes.minorticks_off()
    keys = [legend_key(name, colour) for name, colour in _COLOURS.items()]
    for style, marker, label in (
        ("-", ".", "corrected"),
        ("--", "", "uncorrected"),
        (":", "", "rate = α"),
    ):
        keys.append(legend_key(label, style=style, marker=marker))
    spare.legend(handles=keys, loc="center")
    spare.set_axis_off()
    caption = (
        "A valid p-value stays on or below the dotted line, up to Monte Carlo error. "
        "Rates of zero are not drawn."
    )
    return Plot("calibration", caption, figure)


def render(summary: Summary, settings: Settings, quoted: dict[str, str]) -> Section:
    frame = pd.DataFrame({"method/proposal": summary.scenarios, "tests": summary.trials})
    for level in _TABULATED:
        rates = summary.rates[:, :, list(summary.levels).index(level)]
        frame[f"α = {level:g}"], frame[f"uncorrected, {level:g}"] = rates.T
    return Section(
        "Calibration",
        [
            f"Not in the paper: every method and proposal on null data, "
            f"with n = {settings.n_resamples}."
        ],
        [_figure(summary)],
        [Table("calibration", "Null rejection rates, corrected and uncorrected.", frame)],
    )
