"""`enrichment_test`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from ispvalue.core.checks import as_numbers, check_choice, check_count
from ispvalue.core.choices import DEFAULT_RESAMPLES, Alternative, Correction, NanPolicy
from ispvalue.core.errors import InputError, warn
from ispvalue.core.family import scatter
from ispvalue.core.parallel import Workers
from ispvalue.core.screening import decide
from ispvalue.core.streams import Seed, root_key
from ispvalue.permutation.enrichment.family import run_sets
from ispvalue.permutation.enrichment.matching import match_sets
from ispvalue.permutation.enrichment.ranking import (
    break_ties,
    distinct_scores,
    examples,
    gene_name,
    running_sum_warnings,
)
from ispvalue.permutation.enrichment.statistics import make_score
from ispvalue.permutation.enrichment.table import results_table
from ispvalue.permutation.method import Method
from ispvalue.permutation.results import check_options
from ispvalue.roles.scores import doubt_about


def enrichment_test(
    scores: "pd.Series | Mapping[Any, float]",
    gene_sets: Mapping[Any, Iterable[Hashable]],
    *,
    statistic: Literal["es", "mean"] = "es",
    weight: float = 1,
    min_size: int = 15,
    max_size: int = 500,
    alternative: Alternative = "two-sided",
    proposal: Literal["auto", "staged", "direct"] = "auto",
    nan_policy: NanPolicy = "omit",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    screen: bool = False,
    alpha: float = 0.05,
    correction: Correction = "bh",
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Test whether each set of genes lies in a ranking as a random set of its size would.

    Parameters
    ----------
    scores : Series or mapping
        A signed score for every gene that was measured. A repeated gene keeps the score that is
        furthest from 0, and an infinite score takes the largest finite size.
    gene_sets : mapping
        The genes of each set. Names are matched as text, and case matters.
    statistic : {"es", "mean"}
        GSEA's enrichment score, or the mean score in the set minus that outside it.
    weight : float
        A member moves the running sum in proportion to |score| to this power.
    min_size, max_size : int
        Sets with fewer or more ranked genes are left out, and named in a warning.
    alternative : {"two-sided", "greater", "less"}
        For "es", two-sided is conditional on the sign of ES, as in GSEA and fgsea, and the others
        test the largest rise or fall of the running sum. For "mean" it is min(1, 2 min(p₊, p₋)).
    proposal : {"auto", "staged", "direct"}
        Stages of tilts, or uniform sets. For "mean", "auto" takes a bound where that is tight.
    nan_policy : {"omit", "propagate", "raise"}
        Genes with no score are not ranked. Under "propagate" their sets get the p-value NaN.
    n_resamples : int
        Draws for each stage.
    rng : int or Generator, optional
        It also sets the order of tied scores.
    screen : bool
        Report 1 for the sets that are not rejected. It saves no time here.
    alpha : float
    correction : {"bonferroni", "holm", "bh", "by"}
    threads : int, optional
        All cores by default. Results do not depend on it.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    DataFrame
        A row for each tested set, by ascending p-value: set, size, statistic, nes, pvalue,
        pvalue_adjusted, rejected, leading_edge, then diagnostics. Its ``attrs`` hold
        ``genes_in_sets`` and ``genes_found``.

    Examples
    --------
    >>> scores = {f"g{place}": 500.5 - place for place in range(1, 1001)}
    >>> sets = {"top": [f"g{place}" for place in range(1, 200, 5)]}
    >>> row = enrichment_test(scores, sets, rng=1).iloc[0]
    >>> print(row["size"], round(row["statistic"], 4), row["pvalue"] < 1e-15)
    40 0.8375 True
    """
    check_choice("statistic", statistic, ("es", "mean"))
    check_choice("proposal", proposal, ("auto", "staged", "direct"))
    alpha, n_resamples = check_options(
        alternative, proposal, nan_policy, correction, alpha, n_resamples
    )
    min_size = check_count("min_size", min_size, 1, 2**31)
    max_size = check_count("max_size", max_size, min_size, 2**63)
    workers = Workers.checked(threads, progress)
    method = Method(statistic, alternative, proposal, n_resamples, root_key(rng))

    labels, values = _labelled(scores)
    ranking = distinct_scores([gene_name(label) for label in labels], values)
    if nan_policy == "raise" and ranking.unscored:
        raise InputError(f"the score of {examples(ranking.unscored)} is NaN: use nan_policy='omit'")
    if not hasattr(gene_sets, "items") or isinstance(gene_sets, pd.DataFrame):
        raise InputError("gene_sets must map the name of each set to its genes")
    matched = match_sets(ranking.genes, gene_sets, min_size, max_size)
    cautions = running_sum_warnings(ranking.scores, alternative) if statistic == "es" else []
    if doubt := doubt_about(str(getattr(scores, "name", "")), ranking.scores):
        cautions.append(doubt)
    for message in [*ranking.warnings, *matched.warnings, *matched.left_out(), *cautions]:
        warn(message, stacklevel=2)

    order, sets = break_ties(ranking, matched.members.values(), method.key)
    names, score = list(matched.members), make_score(ranking, statistic, weight, alternative)
    spoilt = set(ranking.unscored if nan_policy == "propagate" else ())
    tested = np.flatnonzero(
        [not spoilt or spoilt.isdisjoint(map(gene_name, gene_sets[name])) for name in names]
    )
    columns = run_sets(score, [sets[place] for place in tested], method, workers)
    columns = decide(scatter(len(sets), [(tested, columns)]), alpha, correction, screen)
    frame = results_table(names, sets, columns, score, labels[ranking.rows[order]])
    frame = frame.reset_index(drop=True)
    frame.attrs = {"genes_in_sets": matched.genes_in_sets, "genes_found": matched.genes_found}
    return frame


def _labelled(scores: Any) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(scores, pd.DataFrame) and scores.shape[1] == 1:
        scores = scores.iloc[:, 0]
    if isinstance(scores, pd.Series):
        return scores.index.to_numpy(object), as_numbers("scores", scores)
    if not isinstance(scores, Mapping):
        raise InputError(
            "scores must be a Series or a mapping from gene to score, such as "
            f"table.set_index('gene')['stat'], not {type(scores).__name__}"
        )
    values = as_numbers("scores", list(scores.values()))
    if values.ndim != 1:
        raise InputError("scores must hold one number for each gene")
    return np.fromiter(scores, object, len(scores)), values
