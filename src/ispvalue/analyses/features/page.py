"""What the pages of the analyses of a table of features share."""

from collections.abc import Sequence

import pandas as pd

from ispvalue.report.draw.family import weight_diagnostics
from ispvalue.report.family import how_settled, top_hits
from ispvalue.report.figures import Panels
from ispvalue.report.page import Section


def sections(
    tested: pd.DataFrame, columns: Sequence[str], plots: Sequence[Panels]
) -> list[Section]:
    """The figures, the table, and the diagnostics."""
    return [
        Section("Top hits", [], plots),
        Section("Results", [how_settled(tested)], tables=[top_hits(tested, columns)]),
        Section("Diagnostics", [], weight_diagnostics(tested)),
    ]


def raw_caption(drawn: int, samples: int) -> str:
    share = f", in {drawn:,} of the {samples:,} samples" if drawn < samples else ""
    return f"The raw data of the smallest p-values{share}."


def sides(alternative: str, greater: str, less: str) -> str:
    if alternative == "two-sided":
        return "Two-sided p-values are twice the smaller tail."
    return f"The alternative was one-sided: {greater if alternative == 'greater' else less}."
