"""The report of a Rasch interval, or of the items' bias."""

import numpy as np
import pandas as pd

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.summary import Summary
from ispvalue.report.chart import Chart, Charts
from ispvalue.report.methods import methods
from ispvalue.report.page import Report, Section
from ispvalue.report.style import BLUE, GREY, ORANGE, shortened
from ispvalue.report.tables import Table

_ITEMS_A_PANEL = 50
_ITEM_COLUMNS = ["item", "rejected", "estimate", "low", "high", "pvalue", "pvalue_adjusted"]
_COVARIATE_MODEL = (
    "The covariate's effect θ was estimated in a Rasch model, with log-odds equal to a person's "
    "effect plus an item's effect plus θ times the covariate."
)
_ITEM_MODEL = (
    "Each item was tested for uniform differential item functioning in a Rasch model in which its "
    "difficulty alone differs between the groups, with all other items as anchors."
)
_CONDITIONING = (
    "Inference was conditional on every person's score, every item's total and the pattern of "
    "missing responses. Intervals invert two-sided tests, and estimates maximise the conditional "
    "likelihood."
)


def _curve(results: pd.DataFrame, curve: dict[str, np.ndarray], level: float) -> Section:
    thetas = curve["theta"]
    limits = float(thetas[0]), float(thetas[-1])
    chart = Chart("θ", "two-sided p-value", width=520, xlim=limits, ylim=(0, 1.02))
    chart.band(results.low[0], results.high[0], BLUE, "interval")
    chart.line(thetas, curve["pvalue"], BLUE, "corrected p(θ)")
    chart.rule(y=1 - level, label="α", dashed=True)
    charts = Charts("The interval holds every θ whose p-value exceeds α.", [chart])
    return Section("Results", [], [charts], [Table.of_one_result(results.drop(columns="note"))])


def _forest(items: pd.DataFrame, reach: float) -> Chart:
    places = np.arange(len(items))
    chart = Chart(
        f"log odds ratio, group {shortened(items.focal.iloc[0])} against group "
        f"{shortened(items.reference.iloc[0])}",
        "",
        width=520,
        height=60 + 17 * len(items),
        xlim=(-reach, reach),
        ylim=(len(items) - 0.4, -0.6),
        yticks={place: shortened(name, 24) for place, name in enumerate(items["item"])},
    )
    chart.rule(x=0, colour=GREY, dashed=True)
    for flagged, colour, label in ((False, BLUE, "not flagged"), (True, ORANGE, "flagged")):
        chosen = (items.rejected == flagged).to_numpy()
        if chosen.any():
            ends = np.clip(items[["low", "high"]][chosen].assign(gap=np.nan), -reach, reach)
            chart.line(np.ravel(ends), np.repeat(places[chosen], 3), colour)
            chart.points(
                np.clip(items.estimate[chosen], -reach, reach), places[chosen], colour, label
            )
    return chart


def _items(results: pd.DataFrame, level: float) -> Section:
    ends = np.abs(results[["low", "high"]].to_numpy())
    reach = 1.08 * ends[np.isfinite(ends)].max(initial=0.5)
    parts = np.array_split(results.index, -(-len(results) // _ITEMS_A_PANEL))
    charts = Charts(
        f"Each item's estimate and {100 * level:g}% interval. Flags allow for the number of items "
        "and intervals do not. A line that reaches the edge is unbounded.",
        [_forest(results.loc[part], reach) for part in parts],
    )
    columns = _ITEM_COLUMNS + ["note"] * bool((results.note != "").any())
    shown = results.sort_values("pvalue", kind="stable")[columns]
    caution = (
        "Items that are biased one way make the others seem biased the other way. If many are "
        "flagged, leave out the worst with --ignore and run again."
    )
    table = Table("items", "The items, by p-value.", shown, searchable=True)
    return Section("Items", [], [charts], [table], [caution] * bool(results.rejected.sum() > 1))


def render(summary: Summary, settings: Settings) -> Report:
    results, curve, level = summary.results, summary.curve, settings.confidence_level
    if curve is None:
        title, model = "Differential item functioning in", _ITEM_MODEL
        section = _items(results, level)
    else:
        title, model = "Rasch interval for", _COVARIATE_MODEL
        section = _curve(results, curve, level)
    paragraph = methods(
        f"{model} {_CONDITIONING}",
        n_resamples=settings.n_resamples,
        proposal=settings.proposal,
        seed=settings.seed,
        correction=settings.correction if curve is None else None,
        alpha=settings.alpha,
    )
    return Report(f"{title} {settings.responses.name}", summary.lines, [section], paragraph)
