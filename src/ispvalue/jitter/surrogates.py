"""Draw jittered copies of a pair and count their coincidences.

The outer loop runs over windows and the inner loops over *lanes*, one for each surrogate. Spike
counts are the same in every lane, so the inner loops have no branches and are vectorised. A spike
is a row of bins, one for each lane, so any window width works. The observed pair is measured by
the same code, as a single lane whose bins are copied instead of drawn.
"""

from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.streams import fill_bits, random_bits, uniform
from ispvalue.jitter.contacts import Contacts, window_width
from ispvalue.jitter.ladder import Ladder
from ispvalue.jitter.recording import Recording

_UNPLACED = np.int32(2**30)


class Lanes(NamedTuple):
    """Each surrogate's component of the mixture."""

    lag: np.ndarray
    rung: np.ndarray
    key: np.uint64


@kernel
def choose_components(ladder: Ladder, lags: np.ndarray, key: np.uint64, count: int) -> Lanes:
    lag, rung = np.full(count, lags[0], np.int32), np.zeros(count, np.int32)
    components = lags.size * (ladder.tilts.size - 1)
    for lane in range(count):
        if uniform(key, 2 * lane) >= ladder.null_share:
            component = int(uniform(key, 2 * lane + 1) * components)
            lag[lane], rung[lane] = lags[component % lags.size], 1 + component // lags.size
    return Lanes(lag, rung, random_bits(key, -2))


@inlined
def _below(bits: np.uint32, limit: int) -> np.int32:
    """A uniform whole number below `limit`."""
    return np.int32((np.uint64(bits) * np.uint64(np.uint32(limit))) >> np.uint64(32))


@inlined
def _within(place: np.int32, width: int) -> bool:
    return bool(np.uint32(place) < np.uint32(width))


@inlined
def _insert(rows: np.ndarray, start: int, count: int, mask: int, fresh: np.ndarray) -> None:
    """Add each lane's `fresh`-th free bin to its `count` ascending rows, in a ring buffer."""
    for earlier in range(start, start + count):
        row = np.uint64(earlier & mask)
        for lane in range(fresh.size):
            taken, new = rows[row, lane], fresh[lane]
            rows[row, lane] = min(taken, new)
            fresh[lane] = np.int32(new + 1) if new >= taken else taken
    row = np.uint64((start + count) & mask)
    for lane in range(fresh.size):
        rows[row, lane] = fresh[lane]


@kernel
def measure(
    recording: Recording, contacts: Contacts, lags: np.ndarray, ladder: Ladder, lanes: Lanes
) -> tuple[np.ndarray, np.ndarray]:
    """Coincidences by (lag, lane), and a census of windows by (lag, kind, hot bins, lane).

    The census is all that the proposal's normalisers need. With no lanes, this measures the
    observed pair.
    """
    observed, size = lanes.lag.size == 0, max(lanes.lag.size, 1)
    windows, spikes, cumulative = recording.windows, recording.spikes, ladder.cumulative
    kinds, hot_levels = ladder.log_means.shape[:2]
    counts = np.zeros((lags.size, size), np.int32)
    census = np.zeros((lags.size, kinds, hot_levels, size), np.int32)
    mask = 1
    while mask < contacts.most_near:
        mask = 2 * mask + 1
    references, targets = np.empty((mask + 1, size), np.int32), np.empty((kinds, size), np.int32)
    hot, hits, fresh = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    shifts = np.empty(mask + 1, np.int32)
    bits = np.empty((size + 1) // 2, np.uint64)
    noise, counter, jittered = bits.view(np.uint32), 0, 0
    lane_lags, lane_rungs, key = lanes

    for contact in range(contacts.target.size):
        window, kind = contacts.target[contact], contacts.kind[contact]
        width, wanted = contacts.kind_widths[kind], contacts.kind_spikes[kind]
        first, last = spikes[contacts.first[contact]], spikes[contacts.last[contact]]

        # Jitter the reference windows that no earlier contact has reached.
        for near in range(contacts.first[contact], contacts.last[contact]):
            start, near_width = spikes[near], window_width(recording, near)
            for spike in range(start, spikes[near + 1]):
                shifts[spike & mask] = (windows[near] - windows[window]) * recording.width
                if observed:
                    references[spike & mask, 0] = recording.offsets[spike]
                elif spike >= jittered:
                    counter = fill_bits(key, counter, bits)
                    for lane in range(size):
                        fresh[lane] = _below(noise[lane], near_width - (spike - start))
                    _insert(references, start, spike - start, mask, fresh)
        jittered = last

        if observed:
            for spike in range(wanted):
                targets[spike, 0] = recording.offsets[spikes[window] + spike]
        else:
            # Count the hot bins, and draw how many of them the target hits.
            hot[:] = 0
            for spike in range(first, last):
                row, shift = np.uint64(spike & mask), shifts[spike & mask]
                for lane in range(size):
                    hot[lane] += _within(references[row, lane] + shift + lane_lags[lane], width)
            counter = fill_bits(key, counter, bits)
            hits[:] = 0
            for level in range(min(wanted, last - first)):
                for lane in range(size):
                    limit = cumulative[
                        kind, np.uint32(hot[lane]), np.uint32(lane_rungs[lane]), level
                    ]
                    hits[lane] += np.uint32(noise[lane] >> np.uint32(1)) >= limit
            # The other spikes take cold bins, numbered as if the hot ones were not there.
            for spike in range(wanted):
                counter = fill_bits(key, counter, bits)
                for lane in range(size):
                    cold = _below(noise[lane], width - hot[lane] - spike)
                    fresh[lane] = cold if hits[lane] < np.int32(wanted - spike) else _UNPLACED
                _insert(targets, 0, spike, -1, fresh)
            # Put the hot bins back from left to right, and share the hits among them.
            for spike in range(first, last):
                row, shift = np.uint64(spike & mask), shifts[spike & mask]
                if spike < last - 1:  # the last hot bin leaves no choice
                    counter = fill_bits(key, counter, bits)
                for lane in range(size):
                    place = np.int32(references[row, lane] + shift + lane_lags[lane])
                    fresh[lane] = place if _within(place, width) else _UNPLACED
                for slot in range(wanted):
                    for lane in range(size):
                        moved = np.int32(targets[slot, lane] + (targets[slot, lane] >= fresh[lane]))
                        hit = _below(noise[lane], hot[lane]) < hits[lane]
                        next_free = hits[lane] == np.int32(wanted - slot)
                        targets[slot, lane] = fresh[lane] if hit & next_free else moved
                for lane in range(size):
                    is_hot = fresh[lane] != _UNPLACED
                    hits[lane] -= is_hot & (_below(noise[lane], hot[lane]) < hits[lane])
                    hot[lane] -= is_hot

        for lag in range(lags.size):
            hot[:] = 0
            for spike in range(first, last):
                row, shift = np.uint64(spike & mask), np.int32(shifts[spike & mask] + lags[lag])
                for lane in range(size):
                    hot[lane] += _within(references[row, lane] + shift, width)
                for slot in range(wanted):
                    for lane in range(size):
                        place = np.int32(references[row, lane] + shift)
                        counts[lag, lane] += place == targets[slot, lane]
            for level in range(1, min(last - first + 1, hot_levels)):
                for lane in range(size):
                    census[lag, kind, level, lane] += hot[lane] == np.int32(level)
    return counts, census
