"""Uniform arrangements: of two classes by selection, and of any cards by Fisher and Yates.

Selection is kept beside the general shuffle because it runs in vector lanes, about five times as
fast. Each lane follows from its own key, and its first rows do not depend on how many there are.
"""

import numpy as np

from ispvalue.core.compiling import borrowing, kernel, subroutine
from ispvalue.core.streams import random_bits, uniform


@subroutine
def next_halves(keys: np.ndarray, used: int, halves: np.ndarray) -> np.ndarray:
    """32 fresh bits for each lane, after `used` earlier calls. It uses two rows of `halves`."""
    if used % 2 == 0:
        lower, upper = halves[0], halves[1]
        for lane in range(keys.size):
            bits = random_bits(keys[lane], used)
            lower[lane], upper[lane] = np.uint32(bits), np.uint32(bits >> np.uint64(32))
    return halves[used % 2]


@borrowing
def select(bits: np.ndarray, left: int, wanted: np.ndarray, taken: np.ndarray) -> None:
    """Take the next of `left` members with chance wanted / left, and count it off."""
    others = np.uint32(left)
    for lane in range(bits.size):
        place = np.uint32((np.uint64(bits[lane]) * np.uint64(others)) >> np.uint64(32))
        chosen = np.uint32(place < wanted[lane])
        taken[lane] = chosen
        wanted[lane] -= chosen


@kernel
def deal_cards(
    deck: np.ndarray, edges: np.ndarray, piles: np.ndarray, keys: np.ndarray, cards: np.ndarray
) -> None:
    """Give each row of each lane a card from its pile, without replacement.

    Pile k is deck[edges[k]:edges[k + 1]]. `piles` has a row for each lane, or one for all.
    """
    tops, work = np.empty(edges.size, np.int64), np.empty((3, len(cards)), np.int64)
    firsts, stops, places, dealt = work[0], work[1], work[2], np.empty(len(cards))
    for lane in range(keys.size):
        if lane < len(piles):
            for pile in range(edges.size):
                tops[pile] = edges[pile]
            for row in range(firsts.size):
                own = np.uint64(piles[lane, row])
                firsts[row], stops[row] = tops[own], edges[own + np.uint64(1)]
                tops[own] += 1
        key = keys[lane]
        for row in range(firsts.size):  # apart from the swaps, which cannot vectorise
            top = firsts[row]
            places[row] = top + np.int64(uniform(key, top) * (stops[row] - top))
        for row in range(firsts.size):
            place = np.uint64(places[row])
            dealt[row], deck[place] = deck[place], deck[np.uint64(firsts[row])]
        for row in range(firsts.size - 1, -1, -1):  # put the deck back as it was
            deck[np.uint64(places[row])] = cards[row, lane] = dealt[row]
