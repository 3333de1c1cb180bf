"""What the engine needs to know of a chunk of features, whatever the statistic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from ispvalue.permutation.data.runs import Runs


class Statistic(Protocol):
    def __call__(
        self, runs: np.ndarray, sizes: np.ndarray, counts: np.ndarray, keys: np.ndarray
    ) -> np.ndarray:
        """Of each lane, in which the first group has counts[k] of sizes[k] members of runs[k].

        A lane's key serves any further random choice.
        """


@dataclass(frozen=True)
class Observed:
    runs: Runs
    reported: np.ndarray  # the statistic in the user's terms
    tails: np.ndarray  # the cutoffs of the upper tails, and those of the lower
    statistic: Callable[[int], Statistic]  # of a feature
    form: Literal["sum", "welch", "median", "other"]
    context: np.ndarray  # a key for all that `statistic` depends on beside the design
    listable: np.ndarray  # whether the counts alone decide the statistic
    moments: np.ndarray  # rows of `Moments` for Welch's t, and otherwise empty rows
    pair_members: np.ndarray | None = None  # each run's lesser and greater value, if both matter

    def cutoffs(self, features: np.ndarray, signs: np.ndarray | int) -> np.ndarray:
        """The least of sign·statistic that is in the tail."""
        return self.tails[(1 - signs) // 2, features]


def tail_cutoffs(values: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """`Observed.tails`, from the observed values and how far from them a tie may lie."""
    return np.array([values - tolerances, -values - tolerances])
