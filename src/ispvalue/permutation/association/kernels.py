"""Draw arrangements of a variable's values: first a bin for each item, then a member of it."""

import math

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.streams import uniform
from ispvalue.permutation.multiway.shuffling import deck_ranges, pick_places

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


@kernel
def deal_members(
    items: np.ndarray,
    item_edges: np.ndarray,
    quotas: np.ndarray,
    bins: np.ndarray,
    deck: np.ndarray,
    key: np.uint64,
    sums: np.ndarray,
) -> None:
    """Give each item a uniform member of its bin, and leave each lane's Σ item·member in `sums`.

    `deck` holds the members by stratum and bin. It is left shuffled within the bins.
    """
    width = quotas.shape[1]
    tops, stops = np.empty(width, np.int64), np.empty(width, np.int64)
    chances = np.empty(items.size)
    for lane in range(sums.size):
        for item in range(items.size):
            chances[item] = uniform(key, lane * items.size + item)
        stop, total = 0, 0.0
        for stratum in range(len(quotas)):
            for j in range(width):
                tops[j], stop = stop, stop + quotas[stratum, j]
                stops[j] = stop
            for item in range(item_edges[stratum], item_edges[stratum + 1]):
                j = bins[item, lane]
                top = tops[j]
                place = np.uint64(top + np.int64(chances[item] * (stops[j] - top)))
                member = deck[place]
                deck[place], deck[top], tops[j] = deck[top], member, top + 1
                total += items[item] * member
        sums[lane] = total


@kernel
def add_levels(
    items: np.ndarray,
    item_edges: np.ndarray,
    levels: np.ndarray,
    bins: np.ndarray,
    sums: np.ndarray,
) -> None:
    """In place of `deal_members`, if each bin holds just one of the variable's `levels`."""
    for stratum in range(len(levels)):
        for item in range(item_edges[stratum], item_edges[stratum + 1]):
            value = items[item]
            for lane in range(sums.size):
                sums[lane] += value * levels[stratum, bins[item, lane]]


@kernel
def add_shared(
    items: np.ndarray,
    item_edges: np.ndarray,
    edges: np.ndarray,
    blocks: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Σ item·member under ready permutations, `blocks[block, sample, lane]`."""
    for block in range(len(blocks)):
        for stratum in range(edges.size - 1):
            for item in range(item_edges[stratum], item_edges[stratum + 1]):
                value, sample = items[item], edges[stratum] + item - item_edges[stratum]
                for lane in range(sums.shape[1]):
                    sums[block, lane] += value * blocks[block, sample, lane]


@kernel
def deal_plainly(
    items: np.ndarray,
    item_edges: np.ndarray,
    edges: np.ndarray,
    deck: np.ndarray,
    key: np.uint64,
    sums: np.ndarray,
) -> None:
    """Each draw's Σ item·member under uniform permutations of `deck`."""
    ranges, places = deck_ranges(item_edges, edges), np.empty(items.size, np.uint64)
    for draw in range(sums.size):
        pick_places(key, draw, ranges, places)
        total = 0.0
        for item in range(items.size):
            top, place = np.uint64(ranges[0, item]), places[item]
            member = deck[place]
            deck[place], deck[top] = deck[top], member
            total += items[item] * member
        sums[draw] = total
