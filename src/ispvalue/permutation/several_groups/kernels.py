"""Deal groups to a feature's items by beliefs about each group's tilt."""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import uniform

# Beliefs are single floats, which doubles their speed. The bounds keep them from becoming
# subnormal. Chances are computed from them in doubles, so rounding costs no validity.
_LEAST_BELIEF = np.float32(1e-12)
_LEAST_RIVALRY, _MOST_RIVALRY = 1e-7, 1e7
_FOLD = 16  # this many ratios of chances can be multiplied without leaving a float's range


class Guide(NamedTuple):
    """Tilts of one group against the rest. Group g has the tilts edges[g]:edges[g + 1]."""

    shares: np.ndarray  # by item and tilt: its share of the rest, and of the group
    edges: np.ndarray
    quotas: np.ndarray  # by stratum and group


@kernel
def pick_groups(
    guide: Guide,
    items: np.ndarray,
    item_edges: np.ndarray,
    given: np.ndarray,
    key: np.uint64,
    beliefs: np.ndarray,
    sums: np.ndarray,
    log_weights: np.ndarray,
) -> None:
    """Draw an arrangement in each lane, or follow `given` (a group for each item) if not empty.

    `beliefs[tilt, lane]` start as the prior. Each group's sum is added to `sums[group, lane]`,
    and log(P/Q) to `log_weights`.
    """
    groups, lanes = sums.shape
    left, scales = np.empty((groups, lanes), np.float32), np.empty((groups, lanes), np.float32)
    taking, leaving = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    others, chosen = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    odds, totals, ratios = np.empty((groups, lanes)), np.empty(lanes), np.empty(lanes)
    targets, reached, picks = np.empty(lanes), np.empty(lanes), np.empty(lanes, np.int64)
    for lane in range(lanes):
        ratios[lane] = 1.0
    for stratum in range(len(guide.quotas)):
        size = np.float32(0)
        for g in range(groups):
            size += np.float32(guide.quotas[stratum, g])
            for lane in range(lanes):
                left[g, lane] = guide.quotas[stratum, g]
        for item in range(item_edges[stratum], item_edges[stratum + 1]):
            for lane in range(lanes):
                totals[lane] = reached[lane] = picks[lane] = 0
            for g in range(groups):  # its odds of taking the item, averaged over its beliefs
                for lane in range(lanes):
                    taking[lane] = leaving[lane] = 0
                for tilt in range(guide.edges[g], guide.edges[g + 1]):
                    outside, inside = guide.shares[item, tilt, 0], guide.shares[item, tilt, 1]
                    for lane in range(lanes):
                        need = left[g, lane]
                        part = beliefs[tilt, lane] / (need * inside + (size - need) * outside)
                        taking[lane] += part * inside
                        leaving[lane] += part * outside
                for lane in range(lanes):
                    need = left[g, lane]
                    belief = need * taking[lane] + (size - need) * leaving[lane]
                    scales[g, lane] = np.float32(1) / belief
                    odds[g, lane] = need * (taking[lane] / leaving[lane])
                    totals[lane] += odds[g, lane]
            for lane in range(lanes):
                targets[lane] = uniform(key, item * lanes + lane) * totals[lane]
            for g in range(groups - 1):
                for lane in range(lanes):
                    reached[lane] += odds[g, lane]
                    picks[lane] += reached[lane] <= targets[lane]
            for lane in range(lanes if given.size else 0):
                picks[lane] = given[item]
            value = items[item]
            for g in range(groups):  # Bayes' rule, given how much the other groups wanted it
                for lane in range(lanes):
                    picked, need = picks[lane] == g, left[g, lane]
                    rivalry = (totals[lane] - odds[g, lane]) / max(size - need, np.float32(1))
                    others[lane] = min(max(rivalry, _LEAST_RIVALRY), _MOST_RIVALRY)
                    chosen[lane] = picked
                    targets[lane] = odds[g, lane] / need if picked else targets[lane]
                for lane in range(lanes):
                    sums[g, lane] += chosen[lane] * value
                for tilt in range(guide.edges[g], guide.edges[g + 1]):
                    outside, inside = guide.shares[item, tilt, 0], guide.shares[item, tilt, 1]
                    for lane in range(lanes):
                        need, rest = left[g, lane], outside * others[lane]
                        chance = (inside if chosen[lane] else rest) / (
                            need * inside + (size - need) * rest
                        )
                        belief = beliefs[tilt, lane] * scales[g, lane] * (size * chance)
                        beliefs[tilt, lane] = max(belief, _LEAST_BELIEF)
                for lane in range(lanes):
                    left[g, lane] -= chosen[lane]
            for lane in range(lanes):
                ratios[lane] *= totals[lane] / (size * targets[lane])
            if item % _FOLD == _FOLD - 1 or item == items.size - 1:
                for lane in range(lanes):
                    log_weights[lane] += math.log(ratios[lane])
                    ratios[lane] = 1.0
            size -= np.float32(1)
