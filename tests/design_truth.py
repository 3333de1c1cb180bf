"""Exact null laws of correlations and of several groups, for whole numbers, by recursion."""

import math
from collections import defaultdict

import numpy as np


def _law(values, sizes, steps):
    """The law of Σ value · steps[class], a vector, when classes of these sizes are dealt."""
    laws = {tuple(sizes): np.ones([1] * steps.shape[1])}
    for done, value in enumerate(np.sort(values)):
        moves = defaultdict(list)
        for left, law in laws.items():
            for place in np.flatnonzero(left):
                after = (*left[:place], left[place] - 1, *left[place + 1 :])
                moves[after].append((value * steps[place], law, left[place] / (len(values) - done)))
        laws = {}
        for after, parts in moves.items():
            laws[after] = np.zeros(np.max([start + law.shape for start, law, _ in parts], axis=0))
            for start, law, chance in parts:
                laws[after][tuple(map(slice, start, start + law.shape))] += chance * law
    return laws.popitem()[1]


class Exact:
    """`pvalue(labels)` is the upper tail of `statistic(labels)`."""

    def __init__(self, statistic, atoms, chances):
        order = np.argsort(atoms, axis=None)
        self.statistic, self.atoms = statistic, atoms.ravel()[order]
        self.tails = np.cumsum(chances.ravel()[order][::-1])[::-1]

    def pvalue(self, labels):
        return self.tails[self.atoms.searchsorted(self.statistic(labels))]

    def labels_near(self, labels, level, rng):
        """Swap labels uphill until the p-value is at most `level`, or stops falling."""
        labels = rng.permutation(labels)
        for pair in rng.integers(labels.size, size=(100 * labels.size, 2)):
            if (before := self.pvalue(labels)) <= level:
                break
            labels[pair] = labels[pair[::-1]]
            if not level / 30 < self.pvalue(labels) <= before:
                labels[pair] = labels[pair[::-1]]
        return labels


def exact_association(values, variable):
    levels, sizes = np.unique(variable, return_counts=True)
    law = _law(values, sizes, levels[:, None])
    return Exact(lambda labels: values @ labels, np.arange(law.size), law)


def exact_anova(values, groups):
    """Groups are 0, 1, …. The statistic is Σ S²/n, scaled to a whole number."""
    sizes = np.bincount(groups)
    law = _law(values, sizes, np.eye(sizes.size, dtype=int)[:, :-1])
    sums = np.indices(law.shape)
    weights = math.lcm(*sizes) // sizes
    atoms = np.tensordot(weights, np.r_[sums, [values.sum() - sums.sum(axis=0)]] ** 2, 1)
    return Exact(lambda labels: weights @ np.bincount(labels, values) ** 2, atoms, law)


def whole_numbers(kind, size, rng):
    draws = {
        "normal": lambda: rng.normal(0, 4, size),
        "skewed": lambda: 3 * rng.lognormal(size=size),
        "tied": lambda: rng.choice(5, size, p=[0.3, 0.3, 0.2, 0.12, 0.08]),
        "sparse": lambda: (rng.random(size) < 0.3) * np.ceil(2 * rng.lognormal(size=size)),
    }[kind]()
    values = np.rint(draws).astype(int)
    return values - values.min()
