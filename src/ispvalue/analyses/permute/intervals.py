"""The intervals in the results, and what is said of them."""

import math

import numpy as np
import pandas as pd

from ispvalue.analyses.features.testing import method_of
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.analyses.permute.sampling import read_groups
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.result import Columns
from ispvalue.core.screening import DECISION_COLUMNS
from ispvalue.permutation.intervals.family import interval_columns
from ispvalue.permutation.intervals.levels import Confidence

_BLOCK_VALUES = 2**24


def _of_rejected(results: pd.DataFrame, data: Data, settings: Settings, miss: float) -> Columns:
    tested, rejected = results.tested.to_numpy(), results.rejected.to_numpy()
    method, step, parts = method_of(settings), max(1, _BLOCK_VALUES // data.codes.size), []
    for rows in (slice(start, start + step) for start in range(0, len(results), step)):
        groups = read_groups(data, settings, data.values[rows])
        parts.append(
            interval_columns(groups, tested[rows], rejected[rows], miss, method, Workers())
        )
    return join_columns(parts)


def _percent(miss: float) -> str:
    """With as many nines as it takes."""
    digits = max(0, 1 - math.floor(math.log10(100 * miss)))
    return f"{100 * (1 - miss):.{digits + 1}f}".rstrip("0").rstrip(".") + "%"


def _describe(data: Data, settings: Settings, confidence: Confidence, miss: float) -> str:
    estimate = "Hodges–Lehmann shift" if settings.statistic == "rank" else "shift in mean"
    line = f"The effect is the {estimate}, {' minus '.join(data.groups)}"
    kind = "confidence intervals" if settings.alternative == "two-sided" else "one-sided intervals"
    level = _percent(1 - confidence.level)
    if not miss:
        return f"{line}. Only rejected features get simultaneous intervals, and there are none."
    if confidence.of_rejected:
        return (
            f"{line}. The rejected features have {_percent(miss)} {kind}, for a false coverage "
            f"rate of at most {100 * (1 - confidence.level):.6g}%."
        )
    if confidence.simultaneous:
        return f"{line}, with {level} {kind} that hold together ({_percent(miss)} each)."
    return f"{line}, with {level} {kind}, each for its own feature alone."


def with_intervals(
    results: pd.DataFrame, data: Data, settings: Settings
) -> tuple[pd.DataFrame, str, list[str]]:
    """The intervals follow the decisions. Also a sentence on them, and any notes."""
    assert settings.confidence_level
    confidence = Confidence(settings.confidence_level, settings.simultaneous, settings.correction)
    miss = confidence.miss(int(results.tested.sum()), int(results.rejected.sum()))
    if confidence.of_rejected:
        results = results.assign(**_of_rejected(results, data, settings, miss))
    leading = ["feature", *DECISION_COLUMNS, "effect", "low", "high"]
    results, notes = results[[*leading, *results.columns.drop(leading)]], []
    if unbounded := (np.isinf(results.low) & np.isinf(results.high)).sum():
        notes.append(f"Intervals without ends, for too few values at this level: {unbounded:,}.")
    return results, _describe(data, settings, confidence, miss), notes
