"""Null rejection rates against the level."""

import textwrap
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ispvalue.checks.calibration.coverage import Coverage
from ispvalue.checks.calibration.deep import DeepSizes
from ispvalue.checks.calibration.options import Settings
from ispvalue.checks.calibration.stages import Summary
from ispvalue.report.figures import Plot, legend_key, new_figure
from ispvalue.report.page import Section
from ispvalue.report.style import BLUE, DOUBLE, GREEN, GREY, ORANGE
from ispvalue.report.tables import Table

_COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", GREY)
_COLUMNS, _ROW = 4, 1.6  # panels, and inches
_TABULATED = (0.05, 0.01, 0.001, 0.0001)


def _grid(titles: list[str], x: str, y: str) -> tuple[Figure, list[Axes]]:
    rows = -(-len(titles) // _COLUMNS)
    figure = new_figure(DOUBLE, 0.6 + _ROW * rows)
    panels = list(figure.subplots(rows, _COLUMNS, sharey=True, squeeze=False).flat)
    for axes, title in zip(panels, titles, strict=False):
        axes.set(title=textwrap.fill(title, 26), xscale="log", yscale="log")
        axes.minorticks_off()
    for spare in panels[len(titles) :]:
        spare.remove()
    figure.supxlabel(x)
    figure.supylabel(y)
    return figure, panels[: len(titles)]


def _figure(summary: Summary) -> Plot:
    names, levels = [name.split("/") for name in summary.scenarios], summary.levels
    designs, proposals = (list(dict.fromkeys(each)) for each in zip(*names, strict=True))
    colours = dict(zip(proposals, cycle(_COLOURS)))
    figure, panels = _grid(designs, "α", "rejection rate")
    for (design, proposal), rates in zip(names, summary.rates, strict=True):
        axes, colour = panels[designs.index(design)], colours[proposal]
        corrected, uncorrected = np.where(rates > 0, rates, np.nan)
        axes.plot(levels, corrected, ".-", color=colour, markersize=4)
        axes.plot(levels, uncorrected, "--", color=colour, linewidth=1)
    for axes in panels:
        axes.plot(levels, levels, ":", color="black")
        axes.set_ylim(5e-6, 1)
    keys = [legend_key(name, colour) for name, colour in colours.items()]
    for style, marker, label in (
        ("-", ".", "corrected"),
        ("--", "", "uncorrected"),
        (":", "", "rate = α"),
    ):
        keys.append(legend_key(label, style=style, marker=marker))
    figure.legend(handles=keys, loc="outside upper right", ncols=9, columnspacing=1)
    caption = (
        "A valid p-value stays on or below the dotted line, up to Monte Carlo error. "
        "Rates of zero are not drawn."
    )
    return Plot("calibration", caption, figure)


def _deep_figure(deep: DeepSizes) -> Plot:
    figure, panels = _grid(deep.scenarios, "α", "size / α")
    for axes, ratios, errors in zip(panels, deep.ratios, deep.errors, strict=True):
        for column, colour in enumerate((GREEN, BLUE)):
            ratio, reach = ratios[column, 0], 2 * errors[column, 0]
            axes.plot(deep.levels, np.where(ratio > 0, ratio, np.nan), ".-", color=colour, ms=4)
            axes.fill_between(
                deep.levels, ratio - reach, ratio + reach, color=colour, alpha=0.2, lw=0
            )
        axes.axhline(1, linestyle=":", color="black")
        axes.set(ylim=(0.05, 200), xlim=(2e-2, 5e-13), xticks=deep.levels[::5])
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


def _coverage_table(found: Coverage) -> Table:
    frame = pd.DataFrame(
        {
            "data/statistic": found.cases,
            "data sets": [f"{count:,}" if count else "all" for count in found.trials],
            "α": found.alphas,
            "misses": found.misses,
            "misses, end cut short": found.control_misses,
        }
    )
    caption = "How often an interval's lower end lies above the true shift, and a planted fault's."
    return Table("calibration_intervals", caption, frame)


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
            *([_coverage_table(summary.intervals)] if summary.intervals else []),
        ],
    )
