"""Gene-set scores from their definitions, and exact p-values by listing every set."""

import itertools

import numpy as np


def every_set(genes, size):
    return np.array(list(itertools.combinations(range(genes), size)), np.uint32)


def running_sums(members, weights):
    """The sum after every gene, for each row of members."""
    inside = np.zeros((len(members), len(weights)), bool)
    np.put_along_axis(inside, np.asarray(members, int), True, axis=1)
    steps = inside * weights
    steps = np.where(steps.any(axis=1, keepdims=True), steps, inside)
    hits, misses = steps.cumsum(axis=1), (~inside).cumsum(axis=1)
    return hits / hits[:, -1:] - misses / misses[:, -1:]


def exact_pvalues(scores, size, statistic, alternative, weight=1):
    """For each of `every_set`, where `scores` descend."""

    def upper(values):
        return 1 - np.searchsorted(np.sort(values), values - 1e-10) / max(values.size, 1)

    members = every_set(len(scores), size)
    if statistic == "mean":
        rise = scores[members].sum(axis=1)
        fall = -rise
    else:
        sums = running_sums(members, np.abs(scores) ** weight)
        rise, fall = sums.max(axis=1), -sums.min(axis=1)
    if alternative != "two-sided":
        return upper(rise if alternative == "greater" else fall)
    if statistic == "mean":
        return np.minimum(2 * np.minimum(upper(rise), upper(fall)), 1)
    pvalues = np.ones(len(members))
    for larger, smaller in ((rise, fall), (fall, rise)):
        signed = larger > smaller + 1e-10
        pvalues[signed] = upper(larger[signed])
    return pvalues
