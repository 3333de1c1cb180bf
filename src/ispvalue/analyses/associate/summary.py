"""Decide on every feature."""

from dataclasses import dataclass, field

import numpy as np

from ispvalue.analyses.associate.options import Settings
from ispvalue.analyses.associate.reading import Data
from ispvalue.analyses.associate.sampling import make_tests
from ispvalue.analyses.features.testing import decided, raw_values
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.result import Columns
from ispvalue.permutation.markers.table import with_score
from ispvalue.report.hits import top_rows


@dataclass(frozen=True)
class Hits:
    rows: np.ndarray  # of the results
    values: np.ndarray  # by hit and sample
    variable: np.ndarray


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    samples: int
    hits: Hits
    methods: list[str] = field(default_factory=list)  # sentences beyond the test itself


def summarise(data: Data, samples: Columns, settings: Settings) -> Summary:
    tests = make_tests(data, settings, data.values[:0])
    results, verdicts = decided({"feature": data.features}, samples, settings, tests, "features")
    if "direction" in results:
        results = with_score(results, settings.alternative)
    lines = [
        f"{settings.statistic.capitalize()} correlation with {settings.variable} "
        f"({len(data.samples):,} samples), {settings.alternative}"
        + (f", permuted within {settings.strata}." if settings.strata else "."),
        *settings.describe_samples(),
        *verdicts,
    ]
    if data.left_out:
        lines.append(f"Samples left out, for no value of {settings.variable}: {data.left_out:,}.")
    top = top_rows(results.log_pvalue)
    values, shown = raw_values(data.values, top)
    hits = Hits(top, values, data.variable[shown])
    return Summary(results, lines, len(data.samples), hits, settings.describe_samples())
