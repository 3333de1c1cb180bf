"""A Fisher–Yates shuffle within strata that stops once every item has its card."""

import numpy as np

from ispvalue.core.compiling import subroutine
from ispvalue.core.streams import uniform


@subroutine
def deck_ranges(item_edges: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each item, where the cards that it may get start and stop."""
    ranges = np.empty((2, item_edges[-1]), np.int64)
    for stratum in range(edges.size - 1):
        for item in range(item_edges[stratum], item_edges[stratum + 1]):
            ranges[0, item] = edges[stratum] + item - item_edges[stratum]
            ranges[1, item] = edges[stratum + 1]
    return ranges


@subroutine
def pick_places(key: np.uint64, draw: int, ranges: np.ndarray, places: np.ndarray) -> None:
    """Each item's card, which the caller swaps with the one at the start of its range."""
    for item in range(places.size):
        chance = uniform(key, draw * places.size + item)
        places[item] = ranges[0, item] + np.int64(chance * (ranges[1, item] - ranges[0, item]))
