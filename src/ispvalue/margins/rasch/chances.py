"""Each person's answers given their score, when cells have weights w = exp(θv + item effect).

With E(r) the r-th elementary symmetric polynomial of a person's weights in the later items, one who
still needs r ones answers this item with 1 with chance w·E(r − 1)/(w·E(r − 1) + E(r)). The
recursion runs on the ratios E(r)/E(r − 1), which cannot overflow. A missing cell has weight 0.
"""

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.margins.rasch.sheet import Sheet

LARGEST_LOG_WEIGHT = 300.0
_LEAST_CHANCE = 2.0**-24  # so that only a forced answer rounds to 0 or 1 in single precision


@kernel
def _fill(weights: np.ndarray, table: np.ndarray, ratios: np.ndarray) -> None:
    items, people = weights.shape
    skipped = ratios[0]  # the chance of a 0 with one fewer to go
    for item in range(items - 1, -1, -1):
        for person in range(people):
            table[item, 0, person], skipped[person] = 0.0, 1.0
        for need in range(1, min(items - item + 1, len(ratios))):
            for person in range(people):
                weight, ratio = weights[item, person], ratios[need, person]
                inverse = 1 / (weight + ratio)
                chance = min(max(weight * inverse, _LEAST_CHANCE), 1 - _LEAST_CHANCE)
                chance = chance if ratio > 0 else 1.0
                table[item, need, person] = chance if weight > 0 else 0.0
                ratios[need, person] = (weight + ratio) * skipped[person]
                skipped[person] = ratio * inverse if weight > 0 else 1.0


@kernel
def _average(table: np.ndarray, needs: np.ndarray, means: np.ndarray) -> None:
    items, people = means.shape
    for item in range(items):
        for need in range(1, min(items - item + 1, len(needs))):
            for person in range(people):
                moved = needs[need, person] * table[item, need, person]
                means[item, person] += moved
                needs[need, person] -= moved
                needs[need - 1, person] += moved


class Chances:
    """A table by (item, ones still needed, person). It is large, so it is filled in place."""

    def __init__(self, sheet: Sheet, covariate: np.ndarray) -> None:
        items, people = sheet.free.shape
        self._sheet, self._covariate = sheet, covariate
        self._ratios = np.empty((sheet.scores.max(initial=0) + 1, people))
        self._weights = np.empty((items, people))
        self.table = np.empty((items, *self._ratios.shape), np.float32)

    def tilt(self, theta: float, effects: np.ndarray) -> None:
        logs = np.multiply(self._covariate, theta, out=self._weights)
        logs += effects[:, None]
        np.minimum(logs, LARGEST_LOG_WEIGHT, out=logs)
        np.maximum(logs, -LARGEST_LOG_WEIGHT, out=logs)
        weights = np.exp(logs, out=logs)
        weights *= self._sheet.free
        self._ratios.fill(0.0)
        _fill(weights, self.table, self._ratios)

    def log_normalizer(self) -> float:
        """The log of the total weight of all matrices with the people's scores."""
        needed = np.arange(1, len(self._ratios))[:, None] <= self._sheet.scores
        return float(np.log(self._ratios[1:][needed]).sum())

    def means(self) -> np.ndarray:
        """Each cell's chance of a 1, by (item, person)."""
        needs = (np.arange(len(self._ratios))[:, None] == self._sheet.scores).astype(float)
        means = np.zeros(self._weights.shape)
        _average(self.table, needs, means)
        return means
