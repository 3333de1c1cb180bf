"""One feature as runs of tied values, and the order in which a draw deals to them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.data.rounding import EPSILON, restored

_LARGE_RUN = 0.2


class Runs(NamedTuple):
    """The distinct values of each stratum, ascending. Nothing here depends on the classes."""

    levels: np.ndarray
    counts: np.ndarray
    edges: np.ndarray  # stratum k has the runs edges[k]:edges[k + 1]


@dataclass(frozen=True)
class Feature:
    """The *items* are the values that a draw deals to, farthest from their stratum's mean first.

    One run of each stratum, its *base*, holds no items: it takes the classes that are left. So
    the zeros of a sparse feature cost a draw nothing. Values are measured from the base.
    """

    runs: Runs
    bases: np.ndarray
    item_runs: np.ndarray
    item_edges: np.ndarray
    item_samples: np.ndarray
    items: np.ndarray

    def shuffled_samples(self, rng: np.random.Generator) -> np.ndarray:
        """The observation as a draw would make it: in any order within a run, all equally likely.

        A draw's weight depends on that order, so the classes must not decide it.
        """
        changes = np.cumsum(np.diff(self.item_runs, prepend=-1) != 0)
        return self.item_samples[np.lexsort((rng.random(changes.size), changes))]


def standardised(values: np.ndarray, precision: float) -> tuple[np.ndarray, float]:
    """Values with mean 0 and length 1, and how far rounding in the input may have moved them.

    `precision` is the relative rounding error of the input's type, or 0 for ranks.
    Constant values become 0.
    """
    if precision:
        values, _, (precision,) = restored(values, np.array([0, values.size]), precision)
    ordered = np.sort(values)  # so that not even the rounding of a sum depends on the classes
    if ordered[0] == ordered[-1]:
        return np.zeros(values.size), 0.0
    middle = ordered[ordered.size // 2]
    mean = (ordered - middle).sum() / ordered.size
    length = math.sqrt(np.square(ordered - middle - mean).sum())
    noise = precision and precision * math.sqrt(np.square(ordered).sum()) / length
    return (values - middle - mean) / length, noise + 8 * EPSILON * values.size


def midranks(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


@kernel
def _find_runs(
    ordered: np.ndarray,
    edges: np.ndarray,
    runs: Runs,
    bases: np.ndarray,
    item_runs: np.ndarray,
    item_edges: np.ndarray,
    item_places: np.ndarray,
) -> None:
    levels, counts, run_edges = runs
    run = item = 0
    for stratum in range(bases.size):
        start, stop, first, mean = edges[stratum], edges[stratum + 1], run, 0.0
        for place in range(start, stop):
            if place == start or ordered[place] != ordered[place - 1]:
                levels[run] = ordered[place]
                run += 1
            counts[run - 1] += 1
            mean += ordered[place] / (stop - start)
        base = nearest = first
        for other in range(first, run):
            if counts[other] > counts[base]:
                base = other
            if abs(levels[other] - mean) < abs(levels[nearest] - mean):
                nearest = other
        if counts[base] == 1 or counts[base] < _LARGE_RUN * (stop - start):
            base = nearest
        low, high = first, run - 1
        while low <= high:  # from both ends inwards
            if levels[high] - mean >= mean - levels[low]:
                taken, place = high, stop - counts[high]
                high, stop = high - 1, place
            else:
                taken, place = low, start
                low, start = low + 1, start + counts[low]
            for member in range(0 if taken == base else counts[taken]):
                item_runs[item], item_places[item] = taken, place + member
                item += 1
        bases[stratum] = levels[base]
        for other in range(first, run):
            levels[other] -= bases[stratum]
        run_edges[stratum + 1], item_edges[stratum + 1] = run, item


def make_feature(values: np.ndarray, strata: np.ndarray, edges: np.ndarray) -> Feature:
    """`values` are in order of stratum, and stratum k is edges[k]:edges[k + 1]."""
    order = values.argsort(kind="stable") if edges.size == 2 else np.lexsort((values, strata))
    counts, item_runs, places = np.zeros((3, values.size), np.int64)
    run_edges, item_edges = np.zeros((2, edges.size), np.int64)
    levels, bases = np.empty(values.size), np.empty(edges.size - 1)
    room = Runs(levels, counts, run_edges)
    _find_runs(values[order], edges, room, bases, item_runs, item_edges, places)
    runs, items = slice(run_edges[-1]), slice(item_edges[-1])
    found = Runs(levels[runs], counts[runs], run_edges)
    item_runs = item_runs[items]
    return Feature(found, bases, item_runs, item_edges, order[places[items]], levels[item_runs])
