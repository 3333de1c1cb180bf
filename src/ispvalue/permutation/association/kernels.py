"""Deal a bin of the variable's values to each of a feature's items."""

import math

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import uniform

_FOLD = 32  # this many ratios of chances can be multiplied without leaving a float's range


@kernel
def pick_bins(
    shares: np.ndarray,
    item_edges: np.ndarray,
    quotas: np.ndarray,
    rung: int,
    key: np.uint64,
    bins: np.ndarray,
    log_ratios: np.ndarray,
) -> None:
    """Draw `bins[item, lane]` from one rung, and add log(Q/P) of every rung to `log_ratios`.

    With a negative `rung`, the given bins are scored.
    """
    rungs, lanes = log_ratios.shape
    width = quotas.shape[1]
    left, totals = np.empty((width, lanes)), np.empty((rungs, lanes))
    ratios, targets = np.empty((rungs, lanes)), np.empty(lanes)
    reached, picks, picked = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    for r in range(rungs):
        for lane in range(lanes):
            ratios[r, lane] = 1.0
    for stratum in range(len(quotas)):
        size = 0
        for j in range(width):
            size += quotas[stratum, j]
            for lane in range(lanes):
                left[j, lane] = quotas[stratum, j]
        for item in range(item_edges[stratum], item_edges[stratum + 1]):
            for r in range(rungs):
                for lane in range(lanes):
                    totals[r, lane] = 0.0
                for j in range(width):
                    share = shares[item, r, j]
                    for lane in range(lanes):
                        totals[r, lane] += left[j, lane] * share
            if rung >= 0:
                for lane in range(lanes):
                    targets[lane] = uniform(key, item * lanes + lane) * totals[rung, lane]
                    reached[lane], picks[lane] = 0.0, 0
                for j in range(width - 1):
                    share = shares[item, rung, j]
                    for lane in range(lanes):
                        reached[lane] += left[j, lane] * share
                        picks[lane] += reached[lane] <= targets[lane]
                for lane in range(lanes):
                    bins[item, lane] = np.int32(picks[lane])
            for lane in range(lanes):
                left[bins[item, lane], lane] -= 1.0
            for r in range(rungs):
                for lane in range(lanes):  # apart from the division, which vectorises
                    picked[lane] = shares[item, r, bins[item, lane]]
                for lane in range(lanes):
                    ratios[r, lane] *= picked[lane] * size / totals[r, lane]
                if item % _FOLD == _FOLD - 1 or item == len(bins) - 1:
                    for lane in range(lanes):
                        log_ratios[r, lane] += math.log(ratios[r, lane])
                        ratios[r, lane] = 1.0
            size -= 1
