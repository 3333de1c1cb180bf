"""Null rejection rates against the level."""

import textwrap

import numpy as np
import pandas as pd

from ispvalue.checks.calibration.deep import DeepSizes
from ispvalue.checks.calibration.options import Settings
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


def _deep_figure(deep: DeepSizes) -> Plot:
    figure, rows = new_figure(9, 7), -(-len(deep.scenarios) // 4)
    panels = figure.subplots(rows, 4, sharex=True, sharey=True, squeeze=False).flat
    for axes, name, ratios, errors in zip(
        panels, deep.scenarios, deep.ratios, deep.errors, strict=False
    ):
        for column, colour in enumerate((GREEN, BLUE)):
            ratio, reach = ratios[column, 0], 2 * errors[column, 0]
            axes.loglog(deep.levels, np.where(ratio > 0, ratio, np.nan), ".-", color=colour, ms=4)
            axes.fill_between(
                deep.levels, ratio - reach, ratio + reach, color=colour, alpha=0.2, lw=0
            )
        axes.axhline(1, linestyle=":", color="black")
        axes.set(title=textwrap.fill(name, 22), ylim=(0.05, 200), xlim=(2e-2, 5e-13))
        axes.set_xticks(deep.levels[::5])
        axes.minorticks_off()
    figure.supxlabel("α")
    figure.supylabel("size / α")
    keys = [legend_key(f"n = {n}", c) for n, c in zip(deep.n_resamples, (GREEN, BLUE), strict=True)]
    figure.legend(handles=keys, loc="outside upper right", ncols=2)
    caption = (
        "Deep levels, from null observations that favour the tail and are weighted back. A valid "
        "p-value stays at or below 1. Bands are two standard errors wide on each side."
    )
    return Plot("calibration_deep", caption, figure)


def _deep_table(deep: DeepSizes) -> Table:
    rows = [
        {"method": name, "n": n, "observations": deep.observations[row, column]}
        | {
            f"α = {level:g}": f"{ratio:.2f} ± {error:.2f}"
            for level, ratio, error in zip(
                deep.levels[::2],
                deep.ratios[row, column, 0, ::2],
                deep.errors[row, column, 0, ::2],
                strict=True,
            )
        }
        | {f"uncorrected, {deep.levels[-1]:g}": f"{deep.ratios[row, column, 1, -1]:.2g}"}
        for row, name in enumerate(deep.scenarios)
        for column, n in enumerate(deep.n_resamples)
    ]
    return Table("calibration_deep", "Size over α, with its standard error.", pd.DataFrame(rows))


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
        [_figure(summary), _deep_figure(summary.deep)],
        [
            Table("calibration", "Null rejection rates, corrected and uncorrected.", frame),
            _deep_table(summary.deep),
        ],
    )
