"""The arrays in which many surrogates are drawn at once, one in each *lane*."""

from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import subroutine
from ispvalue.core.streams import random_bits, uniform
from ispvalue.jitter.contacts import Contacts
from ispvalue.jitter.ladder import Ladder


class Lanes(NamedTuple):
    """Each surrogate's component of the mixture."""

    lag: np.ndarray
    rung: np.ndarray
    key: np.uint64


@subroutine
def choose_components(ladder: Ladder, lags: np.ndarray, key: np.uint64, count: int) -> Lanes:
    lag, rung = np.empty(count, np.int16), np.empty(count, np.int16)
    components = lags.size * (ladder.tilts.size - 1)
    for lane in range(count):
        lag[lane], rung[lane] = lags[0], 0
        if uniform(key, 2 * lane) >= ladder.null_share:
            component = int(uniform(key, 2 * lane + 1) * components)
            lag[lane], rung[lane] = lags[component % lags.size], 1 + component // lags.size
    return Lanes(lag, rung, random_bits(key, np.int64(-2)))


class Work(NamedTuple):
    """Arrays along the lanes. Sixteen bits hold any bin, and fill a vector with 32 lanes."""

    references: np.ndarray  # a ring buffer: spike k is row k & mask, as a bin of its own window
    shifts: np.ndarray  # for each of those rows, from the target's window to its own
    mask: int
    targets: np.ndarray
    hot: np.ndarray
    hits: np.ndarray
    fresh: np.ndarray
    claims: np.ndarray
    bits: np.ndarray
    noise: np.ndarray  # the same memory as `bits`, 32 bits for each lane
    spare_bits: np.ndarray
    spare_noise: np.ndarray
    stream: np.ndarray  # the key, and how much of its stream is used
    counts: np.ndarray  # these two are what `surrogates.measure` returns
    census: np.ndarray


@subroutine
def new_work(contacts: Contacts, ladder: Ladder, lags: int, size: int, key: np.uint64) -> Work:
    mask = 1
    while mask < contacts.most_near:
        mask = 2 * mask + 1
    rows, stream = np.empty((4, size), np.int16), np.empty(2, np.uint64)
    stream[0], stream[1] = key, 0
    bits, spare_bits = np.empty((size + 1) // 2, np.uint64), np.empty((size + 1) // 2, np.uint64)
    kinds, hot_counts = ladder.log_means.shape[:2]
    return Work(
        references=np.empty((mask + 1, size), np.int16),
        shifts=np.empty(mask + 1, np.int16),
        mask=mask,
        targets=np.empty((contacts.most_spikes, size), np.int16),
        hot=rows[0],
        hits=rows[1],
        fresh=rows[2],
        claims=rows[3],
        bits=bits,
        noise=bits.view(np.uint32),
        spare_bits=spare_bits,
        spare_noise=spare_bits.view(np.uint32),
        stream=stream,
        counts=np.zeros((lags, size), np.int32),
        census=np.zeros((lags, kinds, hot_counts, size), np.int32),
    )


@subroutine
def below(bits: np.uint32, limit: int | np.int16) -> np.int16:
    """A uniform whole number below `limit`."""
    return np.int16((np.uint64(bits) * np.uint64(np.uint16(limit))) >> np.uint64(32))


@subroutine
def within(place: int | np.int16, width: int | np.int16) -> bool:
    return bool(np.uint16(place) < np.uint16(width))


@subroutine
def by_rung(rung: np.int16, values: tuple[np.uint32, ...]) -> np.uint32:
    """Choosing among four values is quicker than a look-up in each lane."""
    null, low, middle, high = values
    value = low if rung == np.int16(1) else null
    value = middle if rung == np.int16(2) else value
    return high if rung == np.int16(3) else value
