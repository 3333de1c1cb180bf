"""The report of a recording's jitter tests."""

import numpy as np
import pandas as pd

from ispvalue.analyses.jitter.options import Settings
from ispvalue.analyses.jitter.summary import Summary
from ispvalue.report.family import evidence, top_hits, weight_diagnostics
from ispvalue.report.figures import Plot, new_figure
from ispvalue.report.methods import methods
from ispvalue.report.page import Illustration, Report, Section
from ispvalue.report.style import GREY, ORANGE, shortened

_SHOWN = [
    "reference",
    "target",
    "direction",
    "lag",
    "count",
    "expected",
    "pvalue",
    "pvalue_adjusted",
    "rejected",
]
_MOST_LABELS = 40
_DEAD_TIME = (
    "A rejection shows fine-timescale dependence, not a synapse. Spike sorting misses overlapping "
    "spikes of nearby units, and this dead time alone causes real deficits and excesses."
)


def _connectivity(results: pd.DataFrame, tests: np.ndarray, names: np.ndarray) -> Plot:
    rejected = np.flatnonzero(results.rejected)
    strengths = evidence(results)
    rejected = rejected[
        np.argsort(strengths[rejected], kind="stable")
    ]  # the stronger is drawn last
    grid = np.zeros((len(names), len(names)))
    grid[tests[rejected, 0], tests[rejected, 1]] = tests[rejected, 2] * strengths[rejected]
    np.fill_diagonal(grid, np.nan)
    figure = new_figure(6.4, 5.4)
    axes = figure.subplots()
    limit = float(np.quantile(strengths[rejected], 0.75)) if rejected.size else 1.0
    image = axes.imshow(grid, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest")
    figure.colorbar(
        image, extend="both", shrink=0.7, label="−log₁₀ p: deficit below 0, excess above"
    )
    places = np.arange(0, len(names), -(-len(names) // _MOST_LABELS))
    labels = [shortened(name) for name in names[places]]
    axes.set_xticks(places, labels, rotation=90, fontsize=7, parse_math=False)
    axes.set_yticks(places, labels, fontsize=7, parse_math=False)
    axes.set(xlabel="target", ylabel="reference", facecolor="#cccccc")
    caption = "Connectivity: the rejected tests. Where both directions are, the stronger is shown."
    return Plot("connectivity", caption, figure)


def _correlograms(results: pd.DataFrame, correlograms: dict[str, np.ndarray]) -> Plot:
    count, lags = len(correlograms["test"]), 1000 * correlograms["lag"]
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = new_figure(8, 0.4 + 2.2 * rows)
    step = lags[1] - lags[0]
    for place, test in enumerate(results.iloc[correlograms["test"]].itertuples()):
        axes = figure.add_subplot(rows, columns, place + 1)
        observed = correlograms["observed"][place]
        axes.stairs(
            observed,
            np.append(lags, lags[-1] + step) - step / 2,
            fill=True,
            color=GREY,
            label="observed",
        )
        marked = np.abs(lags - 1000 * test.lag) < step / 2
        axes.bar(lags[marked], observed[marked], step, color=ORANGE, label="reported lag")
        axes.plot(lags, correlograms["expected"][place], color="black", label="jitter expectation")
        pair = f"{shortened(test.reference, 12)} → {shortened(test.target, 12)}"
        axes.set_title(f"{pair}\n{test.direction}, p = {test.pvalue:.2g}", parse_math=False)
        axes.set(xlabel="lag (ms)", ylabel="" if place % columns else "coincidences")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return Plot("correlograms", "Correlograms of the tests with the smallest p-values.", figure)


def render(summary: Summary, settings: Settings) -> Report:
    results = summary.results
    plots: list[Illustration] = [
        _connectivity(results, summary.tests, np.array(summary.units.name)),
        _correlograms(results, summary.correlograms),
        *weight_diagnostics(results),
    ]
    section = Section("Results", [_DEAD_TIME], plots, [top_hits(results, _SHOWN)])
    test = (
        f"Pairs of units were tested against interval jitter in windows of {settings.window:g} s."
    )
    paragraph = methods(
        test,
        n_resamples=settings.n_resamples,
        proposal=settings.proposal,
        seed=settings.seed,
        correction=settings.correction,
        alpha=settings.alpha,
        screen=settings.screen,
    )
    return Report(
        f"Jitter tests of {settings.spikes.absolute().name}", summary.lines, [section], paragraph
    )
