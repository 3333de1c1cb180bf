"""Where to cut a ranking, so that a tilt loses little by being constant within each bin.

A tilt's cost is its divergence from the null: it aims at p-values of about exp(−cost).
"""

import math

import numpy as np

_MOST_VALUE_STEPS = 40


def grid(genes: int, spacing: float) -> np.ndarray:
    """Places from 0 to `genes`, evenly spaced in log-odds and so geometric towards both ends."""
    steps = math.ceil(math.log(2 * genes) / spacing) + 1
    places = genes / (1 + np.exp(spacing * np.arange(-steps, steps + 1)))
    return np.unique(places.round().astype(np.int64))


class Profile:
    """The values that a tilt follows. Their sizes fall down the ranking, and then rise."""

    def __init__(self, values: np.ndarray):
        values = values / np.abs(values).max() if values.any() else np.ones(values.size)
        self.genes, sizes = values.size, np.abs(values)
        self._values = values
        self._lightest = sizes.argmin()
        self._arms = sizes[: self._lightest][::-1].copy(), sizes[self._lightest :]
        self._positive = np.sort(sizes[sizes > 0])

    def means(self, edges: np.ndarray) -> np.ndarray:
        return np.add.reduceat(self._values, edges[:-1]) / np.diff(edges)

    def edges(self, size: int, cost: float) -> np.ndarray:
        """Bins that are narrow in both place and value, the more so the higher the cost."""
        spacing = min(1.0, 4.0 / math.sqrt(2 * cost))
        # A small set goes deep by taking the lightest genes, so these must be told apart too.
        unit = max(self._positive[int(self._positive.size * math.exp(-cost / size) / 2)], 1e-9)
        reach = math.asinh(1 / unit)
        step = max(spacing, reach / _MOST_VALUE_STEPS)
        values = unit * np.sinh(np.arange(step / 2, reach, step))
        above, below = (np.searchsorted(arm, values) for arm in self._arms)
        places = [grid(self.genes, spacing), self._lightest - above, self._lightest + below, [size]]
        return np.unique(np.concatenate(places))
