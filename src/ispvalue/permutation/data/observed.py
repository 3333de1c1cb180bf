"""What listing and sampling need to know of a chunk of features, whatever the statistic."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ispvalue.permutation.data.runs import Runs

# Takes (runs, sizes, counts, keys), and gives the statistic of each lane, in which the first group
# has counts[k] of sizes[k] members of runs[k]. A lane's key serves any further random choice.
BlockStatistic = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Observed:
    runs: Runs
    reported: np.ndarray  # the statistic in the user's terms
    tails: np.ndarray  # the cutoffs of the upper tails, and those of the lower
    statistic: Callable[[int], BlockStatistic]  # of a feature
    form: Literal["sum", "welch", "median", "other"]
    constants: np.ndarray  # by feature: what a statistic of sums needs beside them
    context: np.ndarray | int = 0  # a key for all that `statistic` depends on beside the design
    listable: np.ndarray | bool = True  # whether the counts alone decide the statistic
    pair_members: np.ndarray | None = None  # each run's lesser and greater value, if both matter

    @cached_property
    def nonzero(self) -> np.ndarray:
        """How many of each feature's members are."""
        passed = np.append(0, np.cumsum(self.runs.sizes * (self.runs.values != 0)))
        return np.diff(passed[self.runs.starts])

    def cutoffs(self, features: np.ndarray, signs: np.ndarray | int) -> np.ndarray:
        """The least of sign·statistic that is in the tail."""
        return self.tails[(1 - signs) // 2, features]
