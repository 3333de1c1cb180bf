"""Decide on every set, and keep the running sums of the best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ispvalue.analyses.decisions import decision_lines
from ispvalue.analyses.enrich.options import Settings
from ispvalue.analyses.enrich.reading import Data
from ispvalue.analyses.enrich.sampling import method_of, score_of, sets_of
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.core.errors import warn
from ispvalue.core.screening import decide
from ispvalue.permutation.enrichment.ranking import running_sum_warnings
from ispvalue.permutation.enrichment.running import gene_weights, running_sum
from ispvalue.permutation.enrichment.table import results_table
from ispvalue.report.family import imprecise_notes
from ispvalue.report.hits import top_rows


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    scores: np.ndarray  # descending
    scored_by: str
    running_sums: pd.DataFrame  # row of the results, rank, before, after, leading


def _running_sum(
    row: int, members: np.ndarray, weights: np.ndarray, leading: np.ndarray
) -> pd.DataFrame:
    before, after = running_sum(members, weights)
    columns = {"row": row, "rank": members + 1, "before": before, "after": after}
    return pd.DataFrame(columns | {"leading": np.isin(members, leading)})


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    method, scores = method_of(settings), data.ranking.scores
    (order, sets), score = sets_of(data, method), score_of(data, settings)
    if settings.statistic == "es":
        for message in running_sum_warnings(scores, settings.alternative):
            warn(f"{message}.")
    columns = {name: column[samples["place"].argsort()] for name, column in samples.items()}
    columns = decide(columns, settings.alpha, settings.correction, settings.screen)
    genes = np.array(data.ranking.genes, object)[order]
    results = results_table(data.names, sets, columns, score, genes)
    results["leading_edge"] = results.leading_edge.map(";".join)

    weights, curves = gene_weights(scores, settings.weight), []
    for row in top_rows(results.log_pvalue).tolist():
        members = sets[results.index[row]]
        leading = score.leading_edge(members, results.statistic.iloc[row])
        curves.append(_running_sum(row, members, weights, leading))

    what = "mean score" if settings.statistic == "mean" else f"ES with weight {settings.weight:g}"
    lines = [
        f"{len(genes):,} ranked genes, among them {data.genes_found:,} of the sets' "
        f"{data.genes_in_sets:,}: {what}, {settings.alternative}.",
        *decision_lines(settings, results.rejected.sum(), len(results), "sets"),
    ]
    if results.rejected.any():
        signs = np.sign(results.statistic[results.rejected])
        lines.append(
            f"Towards the top: {sum(signs > 0):,}. Towards the bottom: {sum(signs < 0):,}."
        )
    lines += imprecise_notes(results)
    return Summary(results.reset_index(drop=True), lines, scores, data.scored_by, pd.concat(curves))
