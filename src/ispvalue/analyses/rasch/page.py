"""The report of a Rasch interval, or of the items' bias."""

import numpy as np
import pandas as pd

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.summary import Summary
from ispvalue.report.draw.intervals import item_intervals, pvalue_curve
from ispvalue.report.methods import methods
from ispvalue.report.page import Report, Section
from ispvalue.report.tables import Table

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


def _curve(results: pd.DataFrame, curve: dict[str, np.ndarray]) -> Section:
    figure = pvalue_curve(curve, results.iloc[0])
    return Section("Results", [], [figure], [Table.of_one_result(results.drop(columns="note"))])


def _items(results: pd.DataFrame) -> Section:
    columns = _ITEM_COLUMNS + ["note"] * bool((results.note != "").any())
    shown = results.sort_values("pvalue", kind="stable")[columns]
    caution = (
        "Items that are biased one way make the others seem biased the other way. If many are "
        "flagged, leave out the worst with --ignore and run again."
    )
    table = Table("items", "The items, by p-value.", shown, searchable=True)
    notes = [caution] * bool(results.rejected.sum() > 1)
    return Section("Items", [], [item_intervals(results)], [table], notes)


def render(summary: Summary, settings: Settings) -> Report:
    results, curve = summary.results, summary.curve
    if curve is None:
        title, model = "Differential item functioning in", _ITEM_MODEL
        section = _items(results)
    else:
        title, model = "Rasch interval for", _COVARIATE_MODEL
        section = _curve(results, curve)
    paragraph = methods(
        f"{model} {_CONDITIONING}",
        n_resamples=settings.n_resamples,
        proposal=settings.proposal,
        seed=settings.seed,
        correction=settings.correction if curve is None else None,
        alpha=settings.alpha,
    )
    return Report(f"{title} {settings.responses.name}", summary.lines, [section], paragraph)
