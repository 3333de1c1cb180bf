"""What the pages of the analyses of a table of features share."""

from collections.abc import Sequence

import pandas as pd

from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.features.options import FeatureTestSettings
from ispvalue.report.chart import Charts
from ispvalue.report.family import top_hits, weight_diagnostics
from ispvalue.report.page import Section


def sections(
    tested: pd.DataFrame, columns: Sequence[str], plots: Sequence[Charts]
) -> list[Section]:
    """The pictures that have something to show, the table, and the diagnostics."""
    found = [
        Section("Top hits", [], [each for each in plots if each.panels]),
        Section("Results", [], tables=[top_hits(tested, columns)]),
    ]
    diagnostics = weight_diagnostics(tested)
    return [*found, Section("Diagnostics", [], diagnostics)] if diagnostics else found


def raw_caption(drawn: int, samples: int) -> str:
    share = f", in {drawn:,} of the {samples:,} samples" if drawn < samples else ""
    return f"The raw data of the smallest p-values{share}."


def methods_paragraph(test: str, settings: FeatureTestSettings) -> str:
    return family_methods(
        f"{test} Where the distinct arrangements were few, all were listed for an exact p-value.",
        settings,
    )


def sides(alternative: str, greater: str, less: str) -> str:
    if alternative == "two-sided":
        return "Two-sided p-values are twice the smaller tail."
    return f"The alternative was one-sided: {greater if alternative == 'greater' else less}."
