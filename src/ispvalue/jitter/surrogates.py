"""Draw jittered copies of a pair and count their coincidences.

The outer loop runs over windows and the inner loops over *lanes*, one for each surrogate. Spike
counts are the same in every lane, so the inner loops have no branches and are vectorised. A spike
is a row of bins, one for each lane, so any window width works. The observed pair is measured by
the same code, as a single lane whose bins are copied instead of drawn.
"""

from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import subroutine
from ispvalue.core.streams import fill_bits, random_bits, uniform
from ispvalue.jitter.contacts import Contacts
from ispvalue.jitter.ladder import Ladder
from ispvalue.jitter.recording import Recording

_UNPLACED = np.int16(2**14)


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


class _Work(NamedTuple):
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
    stream: np.ndarray  # the key, and how much of its stream is used


@subroutine
def _new_work(most_near: int, most_targets: int, size: int, key: np.uint64) -> _Work:
    mask = 1
    while mask < most_near:
        mask = 2 * mask + 1
    references, shifts = np.empty((mask + 1, size), np.int16), np.empty(mask + 1, np.int16)
    targets, bits = np.empty((most_targets, size), np.int16), np.empty((size + 1) // 2, np.uint64)
    rows, stream = np.empty((4, size), np.int16), np.empty(2, np.uint64)
    hot, hits, fresh, claims = rows[0], rows[1], rows[2], rows[3]
    noise, stream[0], stream[1] = bits.view(np.uint32), key, 0
    return _Work(references, shifts, mask, targets, hot, hits, fresh, claims, bits, noise, stream)


@subroutine
def _below(bits: np.uint32, limit: int) -> np.int16:
    """A uniform whole number below `limit`."""
    return np.int16((np.uint64(bits) * np.uint64(np.uint16(limit))) >> np.uint64(32))


@subroutine
def _within(place: int | np.int16, width: int) -> bool:
    return bool(np.uint16(place) < np.uint16(width))


@subroutine
def _refresh_noise(work: _Work) -> None:
    work.stream[1] = fill_bits(work.stream[0], np.int64(work.stream[1]), work.bits)


@subroutine
def _insert(rows: np.ndarray, start: int, count: int, mask: int, fresh: np.ndarray) -> None:
    """Add each lane's `fresh`-th free bin to its `count` ascending rows."""
    for earlier in range(start, start + count):
        row = np.uint64(earlier & mask)
        for lane in range(fresh.size):
            taken, new = rows[row, lane], fresh[lane]
            rows[row, lane] = min(taken, new)
            fresh[lane] = np.int16(new + 1) if new >= taken else taken
    row = np.uint64((start + count) & mask)
    for lane in range(fresh.size):
        rows[row, lane] = fresh[lane]


@subroutine
def _jitter_reference(work: _Work, start: int, stop: int, width: int) -> None:
    """Spread the spikes start:stop uniformly over distinct bins of their window."""
    for placed in range(stop - start):
        _refresh_noise(work)
        for lane in range(work.fresh.size):
            work.fresh[lane] = _below(work.noise[lane], width - placed)
        _insert(work.references, start, placed, work.mask, work.fresh)


@subroutine
def _draw_hits(work: _Work, lanes: Lanes, near: range, width: int, laws: np.ndarray) -> None:
    """Count each lane's hot bins, and draw how many of them the target hits."""
    hot, hits = work.hot, work.hits
    hot[:] = 0
    hits[:] = 0
    for spike in near:
        row, shift = np.uint64(spike & work.mask), work.shifts[spike & work.mask]
        for lane in range(hot.size):
            hot[lane] += _within(work.references[row, lane] + shift + lanes.lag[lane], width)
    _refresh_noise(work)
    for count in range(1, min(len(near), width) + 1):
        for level in range(min(count, laws.shape[1])):
            # Choosing among four values is quicker than a look-up in each lane.
            null, low = laws[count, level, 0], laws[count, level, 1]
            middle, high = laws[count, level, 2], laws[count, level, 3]
            for lane in range(hot.size):
                rung = lanes.rung[lane]
                limit = low if rung == np.int16(1) else null
                limit = middle if rung == np.int16(2) else limit
                limit = high if rung == np.int16(3) else limit
                more = np.uint32(work.noise[lane] >> np.uint32(1)) >= limit
                hits[lane] += more & (hot[lane] == np.int16(count))


@subroutine
def _place_cold(work: _Work, width: int, wanted: int) -> None:
    """The spikes that are no hits take cold bins, numbered as if the hot ones were not there."""
    for placed in range(wanted):
        _refresh_noise(work)
        for lane in range(work.fresh.size):
            cold = _below(work.noise[lane], width - work.hot[lane] - placed)
            work.fresh[lane] = cold if work.hits[lane] < np.int16(wanted - placed) else _UNPLACED
        _insert(work.targets, 0, placed, -1, work.fresh)


@subroutine
def _place_hot(work: _Work, lanes: Lanes, near: range, width: int, wanted: int) -> None:
    """Put the hot bins back from left to right, and share the hits among them."""
    hot, hits, places, claims, targets = work.hot, work.hits, work.fresh, work.claims, work.targets
    for spike in near:
        row, shift = np.uint64(spike & work.mask), work.shifts[spike & work.mask]
        for lane in range(hot.size):
            place = np.int16(work.references[row, lane] + shift + lanes.lag[lane])
            places[lane] = place if _within(place, width) else _UNPLACED
            claims[lane] = hits[lane]  # a hit fills the first free slot: this many from the end
        if spike < near.stop - 1:  # the last hot bin leaves no choice
            _refresh_noise(work)
            for lane in range(hot.size):
                is_hot = places[lane] != _UNPLACED
                hit = is_hot & (_below(work.noise[lane], hot[lane]) < hits[lane])
                claims[lane] *= hit
                hits[lane] -= hit
                hot[lane] -= is_hot
        for slot in range(wanted):
            for lane in range(hot.size):
                moved = np.int16(targets[slot, lane] + (targets[slot, lane] >= places[lane]))
                claimed = claims[lane] == np.int16(wanted - slot)
                targets[slot, lane] = places[lane] if claimed else moved


@subroutine
def _count(
    work: _Work,
    lags: np.ndarray,
    near: range,
    shape: tuple[int, int, int],
    counts: np.ndarray,
    census: np.ndarray,
) -> None:
    """Add one window, of this (kind, width, number of spikes), to the counts and the census."""
    (kind, width, wanted), hot = shape, work.hot
    for lag in range(lags.size):
        hot[:] = 0
        for spike in near:
            row, shift = np.uint64(spike & work.mask), work.shifts[spike & work.mask] + lags[lag]
            for lane in range(hot.size):
                hot[lane] += _within(work.references[row, lane] + shift, width)
            for slot in range(wanted):
                for lane in range(hot.size):
                    place = np.int16(work.references[row, lane] + shift)
                    counts[lag, lane] += place == work.targets[slot, lane]
        for count in range(1, min(len(near), width) + 1):
            for lane in range(hot.size):
                census[lag, kind, count, lane] += hot[lane] == np.int16(count)


@subroutine
def measure(
    recording: Recording, contacts: Contacts, lags: np.ndarray, ladder: Ladder, lanes: Lanes
) -> tuple[np.ndarray, np.ndarray]:
    """Coincidences by (lag, lane), and a census of windows by (lag, kind, hot bins, lane).

    The census is all that the proposal's normalisers need. With no lanes, this measures the
    observed pair.
    """
    observed, size = lanes.lag.size == 0, max(lanes.lag.size, 1)
    starts, spikes = recording.starts, recording.spikes
    kinds, hot_counts = ladder.log_means.shape[:2]
    counts = np.zeros((lags.size, size), np.int32)
    census = np.zeros((lags.size, kinds, hot_counts, size), np.int32)
    work, jittered = _new_work(contacts.most_near, contacts.most_spikes, size, lanes.key), 0
    for contact in range(contacts.target.size):
        window, kind = contacts.target[contact], contacts.kind[contact]
        width, wanted = contacts.kind_widths[kind], contacts.kind_spikes[kind]
        near = range(spikes[contacts.first[contact]], spikes[contacts.last[contact]])
        for other in range(contacts.first[contact], contacts.last[contact]):
            start, stop = spikes[other], spikes[other + 1]
            for spike in range(start, stop):
                work.shifts[spike & work.mask] = starts[other] - starts[window]
                if observed:
                    work.references[spike & work.mask, 0] = recording.offsets[spike]
            if not observed and start >= jittered:
                _jitter_reference(work, start, stop, recording.kind_widths[recording.kinds[other]])
        jittered = near.stop
        if observed:
            for slot in range(wanted):
                work.targets[slot, 0] = recording.offsets[spikes[window] + slot]
        else:
            _draw_hits(work, lanes, near, width, ladder.cumulative[kind, :, :wanted])
            _place_cold(work, width, wanted)
            _place_hot(work, lanes, near, width, wanted)
        _count(work, lags, near, (kind, width, wanted), counts, census)
    return counts, census
