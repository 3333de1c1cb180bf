"""Decide on every feature."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ispvalue.analyses.decisions import decision_lines
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.analyses.permute.sampling import groups_of, method_of
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.screening import Screen, decide
from ispvalue.permutation.family import warn_if_unreachable

_LEADING_COLUMNS = ("statistic", "pvalue", "pvalue_adjusted", "rejected")
_STATISTIC_NAMES = {"mean": "mean", "median": "median", "welch": "t statistic", "rank": "mean rank"}


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    groups: list[str]


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    columns = decide(samples, settings.alpha, settings.correction, settings.screen)
    tested = ~np.isnan(columns["pvalue"])
    family = Screen(settings.alpha, settings.correction, int(tested.sum()))
    warn_if_unreachable(groups_of(data, settings).log_arrangements(), method_of(settings), family)
    first, second = data.groups
    sizes = data.first_size, len(data.samples) - data.first_size
    within = settings.paired or settings.strata
    lines = [
        f"{first} ({sizes[0]} samples) minus {second} ({sizes[1]}): "
        f"{_STATISTIC_NAMES[settings.statistic]}, {settings.alternative}"
        + (f", permuted within {within}." if within else "."),
        *decision_lines(settings, columns["rejected"].sum(), family.family, "features"),
    ]
    if not tested.all():
        lines.append(f"Untested, for too few values: {np.sum(~tested):,}.")
    leading = {name: columns[name] for name in _LEADING_COLUMNS}
    results = {"feature": data.features, **leading, **columns, "tested": tested}
    return Summary(pd.DataFrame(results), lines, data.groups)
