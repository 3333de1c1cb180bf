"""`cooccurrence_test`: which rows of a binary matrix go together, and which avoid each other?"""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ispvalue.core.checks import check_choice, check_count, check_fraction, check_resamples
from ispvalue.core.choices import (
    ALTERNATIVES,
    CORRECTIONS,
    DEFAULT_PAIR_RESAMPLES,
    MAX_PAIR_RESAMPLES,
    Alternative,
    Correction,
)
from ispvalue.core.labels import stratum_codes
from ispvalue.core.parallel import Workers
from ispvalue.core.screening import Screen, decide
from ispvalue.core.streams import Seed, root_key
from ispvalue.margins.pairs.choosing import Choice, choose_pairs, warn_if_long
from ispvalue.margins.pairs.family import PairMethod, run_pairs
from ispvalue.margins.pairs.inputs import Pairs, as_labelled, as_pairs
from ispvalue.margins.pairs.table import pair_table


def cooccurrence_test(
    matrix: Any,
    *,
    alternative: Alternative = "two-sided",
    min_count: int | None = None,
    top: int | None = None,
    pairs: Pairs | None = None,
    strata: ArrayLike | Mapping[Hashable, Hashable] | None = None,
    correction: Correction = "bh",
    alpha: float = 0.05,
    screen: bool = False,
    n_resamples: int = DEFAULT_PAIR_RESAMPLES,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Test the overlaps of pairs of rows against all matrices with the same row and column sums.

    The p-values are valid however well the Markov chain mixes, and reach far below 1/n_resamples.

    Parameters
    ----------
    matrix : array_like, DataFrame or sparse matrix
        Zeros and ones, such as genes by tumours. Give all rows: untested ones stay in the null.
    alternative : {"two-sided", "greater", "less"}
        "greater" is co-occurrence, and "less" exclusivity.
    min_count, top : int, optional
        Test the rows with at least this sum, or this many with the largest sums. By default, all
        that are not empty.
    pairs : list of pairs, optional
        Test only these, by the rows' labels or, without labels, their places. Choose them without
        looking at the overlaps.
    strata : array_like, Series or mapping, optional
        A label for each column. Every stratum keeps its own row sums.
    correction : {"bh", "by", "holm", "bonferroni"}
    alpha : float
    screen : bool
        Stop tests that cannot be rejected, and report 1 for them.
    n_resamples : int
        Paths of the chain in each stage. The first stage looks at each path 100 times.
    rng : int or Generator, optional
    threads : int, optional
        All cores by default. Results do not depend on it.
    progress : bool

    Returns
    -------
    DataFrame
        A row for each pair: `first`, `second`, their overlap `count`, its null mean `expected`, the
        standardised effect size `ses`, `pvalue`, `pvalue_adjusted`, `rejected`, `first_sum`,
        `second_sum`, and diagnostics.

    Examples
    --------
    >>> import numpy as np
    >>> matrix = np.random.default_rng(0).random((30, 200)) < 0.2
    >>> matrix[1] = matrix[0]
    >>> found = cooccurrence_test(matrix, pairs=[(0, 1), (0, 2)], rng=1)
    >>> (found.pvalue < 1e-20).tolist()
    [True, False]
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    check_choice("correction", correction, CORRECTIONS)
    alpha, workers = check_fraction("alpha", alpha), Workers.checked(threads, progress)
    paths = check_resamples(n_resamples, MAX_PAIR_RESAMPLES)
    choice = Choice(
        None if min_count is None else check_count("min_count", min_count, 0, 10**9),
        None if top is None else check_count("top", top, 2, 10**9),
    )
    values, names, labels = as_labelled(matrix)
    codes = stratum_codes(strata, labels, values.shape[1])
    chosen = choose_pairs(values, names, choice, None if pairs is None else as_pairs(pairs, names))
    warn_if_long(values, chosen, paths, choice.words)
    method = PairMethod(alternative, paths, root_key(rng))
    screening = Screen(alpha, correction, len(chosen)) if screen else None
    columns = run_pairs(values, codes, chosen, range(len(chosen)), method, screening, workers)
    return pair_table(values, names, chosen, decide(columns, alpha, correction, screen))
