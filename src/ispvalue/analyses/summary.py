"""What every analysis concludes with."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class AnalysisSummary:
    """An analysis adds what its page draws. The fields are the items of results.h5."""

    results: pd.DataFrame  # results.csv; the index is not kept
    lines: list[str]  # what the command prints
