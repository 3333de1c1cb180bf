"""Decide on every pair, and count the columns of the top pairs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ispvalue.analyses.cooccur.options import Settings
from ispvalue.analyses.cooccur.reading import Data
from ispvalue.analyses.decisions import decision_lines
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.screening import decide
from ispvalue.margins.pairs.table import pair_table
from ispvalue.report.family import imprecise_notes
from ispvalue.report.hits import top_rows


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    shape: list[int]  # of the matrix
    stratum_names: list[str]
    top: np.ndarray  # rows of the results
    # By top pair and stratum, the columns with the first only, both, the second only, and neither.
    patterns: np.ndarray


def _patterns(data: Data, pair: np.ndarray) -> np.ndarray:
    first, second = data.matrix[pair].toarray().astype(bool)
    kinds = first & ~second, first & second, ~first & second, ~first & ~second
    return np.column_stack([np.bincount(data.strata, kind) for kind in kinds]).astype(np.int64)


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    columns = decide(samples, settings.alpha, settings.correction, settings.screen)
    results = pair_table(data.matrix, pd.Index(data.rows), data.pairs, columns)
    found = results[results.rejected]
    is_together = found["count"] > found.expected
    lines = [
        *decision_lines(settings, len(found), len(results), "pairs"),
        f"Together: {is_together.sum():,}. Apart: {(~is_together).sum():,}.",
        *imprecise_notes(results),
    ]
    top = top_rows(results.log_pvalue)
    patterns = np.array([_patterns(data, pair) for pair in data.pairs[top]])
    return Summary(results, lines, list(data.matrix.shape), data.stratum_names, top, patterns)
