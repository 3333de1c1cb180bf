"""Independent answers, by enumeration and recursion, and bounds from Monte Carlo error."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

ROOT = Path(__file__).parents[1]
FALSE_ALARM = 1e-5  # the chance that one statistical assertion fails on correct code
Z = stats.norm.isf(FALSE_ALARM / 2)


def real_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside this checkout")
    return path


def assert_valid(pvalues, levels=(0.001, 0.01, 0.05, 0.2, 0.5)):
    """Independent null p-values are not rejected more often than each level allows."""
    pvalues = np.asarray(pvalues)
    assert ((pvalues > 0) & (pvalues <= 1)).all()
    for level in levels:
        most = stats.binom.isf(FALSE_ALARM, pvalues.size, level)
        assert (pvalues <= level).sum() <= most, f"too many p-values at or below {level}"


def assert_follows(counts, chances):
    """A chi-squared test, with the rare cells pooled."""
    counts, expected = np.asarray(counts), np.asarray(chances) * np.sum(counts)
    order = np.argsort(expected)
    rare = max(np.sum(expected < 10), np.searchsorted(np.cumsum(expected[order]), 10) + 1)
    counts, expected = (np.r_[a[order[:rare]].sum(), a[order[rare:]]] for a in (counts, expected))
    misfit = ((counts - expected) ** 2 / expected).sum()
    assert misfit <= stats.chi2.isf(FALSE_ALARM, max(len(counts) - 1, 1))


def subset_sum_counts(values, size):
    """How many subsets of `size` non-negative whole numbers have each sum."""
    table = np.zeros((size + 1, int(np.sum(values)) + 1))
    table[0, 0] = 1
    for value in map(int, values):
        table[1:, value:] += table[:-1, : table.shape[1] - value].copy()
    return table[size]


def upper_tails(values, labels, strata):
    """P(first group's sum ≥ s) for s = 0, 1, …, permuting within strata."""
    law = np.ones(1)
    for stratum in np.unique(strata):
        inside = strata == stratum
        counts = subset_sum_counts(values[inside], labels[inside].sum())
        law = np.convolve(law, counts / counts.sum())
    return np.cumsum(law[::-1])[::-1]


def all_matrices(row_sums, column_sums):
    """Every binary matrix with these margins."""
    width = len(column_sums)
    patterns = np.array(list(itertools.product((0, 1), repeat=width)), np.int64)
    partial = np.zeros((1, 0, width), np.int64)
    for row, total in enumerate(row_sums):
        options = patterns[patterns.sum(axis=1) == total]
        left = np.asarray(column_sums) - partial.sum(axis=1)[:, None] - options
        old, new = np.nonzero(((left >= 0) & (left < len(row_sums) - row)).all(axis=2))
        partial = np.concatenate([partial[old], options[new, None]], axis=1)
    return partial
