"""Draw jittered copies of a pair and count their coincidences.

The outer loop runs over windows and the inner loops over *lanes*, one for each surrogate. Spike
counts are the same in every lane, so the inner loops have no branches and are vectorised. A spike
is a row of bins, one for each lane, so any window width works. The observed pair is measured by
the same code, as a single lane whose bins are copied instead of drawn.
"""

from typing import Any

import numpy as np

from ispvalue.core.compiling import borrowing, subroutine
from ispvalue.core.streams import fill_bits
from ispvalue.jitter.contacts import Contacts
from ispvalue.jitter.ladder import Ladder
from ispvalue.jitter.lanes import Lanes, Work, below, by_rung, new_work, within
from ispvalue.jitter.lone import is_lone, measure_lone
from ispvalue.jitter.recording import Recording

_UNPLACED = np.int16(2**14)


@borrowing
def _refresh_noise(work: Work) -> None:
    work.stream[1] = fill_bits(work.stream[0], np.int64(work.stream[1]), work.bits)


@borrowing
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


@borrowing
def _jitter_reference(work: Work, start: int, stop: int, width: int) -> None:
    """Spread the spikes start:stop uniformly over distinct bins of their window."""
    for placed in range(stop - start):
        _refresh_noise(work)
        for lane in range(work.fresh.size):
            work.fresh[lane] = below(work.noise[lane], width - placed)
        _insert(work.references, start, placed, work.mask, work.fresh)


@borrowing
def _draw_hits(work: Work, lanes: Lanes, near: range, width: int, laws: np.ndarray) -> None:
    """Count each lane's hot bins, and draw how many of them the target hits."""
    hot, hits = work.hot, work.hits
    hot[:] = 0
    hits[:] = 0
    for spike in near:
        row, shift = np.uint64(spike & work.mask), work.shifts[spike & work.mask]
        for lane in range(hot.size):
            hot[lane] += within(work.references[row, lane] + shift + lanes.lag[lane], width)
    _refresh_noise(work)
    for count in range(1, min(len(near), width) + 1):
        for level in range(min(count, laws.shape[1])):
            null, low = laws[count, level, 0], laws[count, level, 1]
            limits = null, low, laws[count, level, 2], laws[count, level, 3]
            for lane in range(hot.size):
                limit = by_rung(lanes.rung[lane], limits)
                more = np.uint32(work.noise[lane] >> np.uint32(1)) >= limit
                hits[lane] += more & (hot[lane] == np.int16(count))


@borrowing
def _place_cold(work: Work, width: int, wanted: int) -> None:
    """The spikes that are no hits take cold bins, numbered as if the hot ones were not there."""
    for placed in range(wanted):
        _refresh_noise(work)
        for lane in range(work.fresh.size):
            cold = below(work.noise[lane], width - work.hot[lane] - placed)
            work.fresh[lane] = cold if work.hits[lane] < np.int16(wanted - placed) else _UNPLACED
        _insert(work.targets, 0, placed, -1, work.fresh)


@borrowing
def _place_hot(work: Work, lanes: Lanes, near: range, width: int, wanted: int) -> None:
    """Put the hot bins back from left to right, and share the hits among them."""
    hot, hits, places, claims, targets = work.hot, work.hits, work.fresh, work.claims, work.targets
    for spike in near:
        row, shift = np.uint64(spike & work.mask), work.shifts[spike & work.mask]
        for lane in range(hot.size):
            place = np.int16(work.references[row, lane] + shift + lanes.lag[lane])
            places[lane] = place if within(place, width) else _UNPLACED
            claims[lane] = hits[lane]  # a hit fills the first free slot: this many from the end
        if spike < near.stop - 1:  # the last hot bin leaves no choice
            _refresh_noise(work)
            for lane in range(hot.size):
                is_hot = places[lane] != _UNPLACED
                hit = is_hot & (below(work.noise[lane], hot[lane]) < hits[lane])
                claims[lane] *= hit
                hits[lane] -= hit
                hot[lane] -= is_hot
        for slot in range(wanted):
            for lane in range(hot.size):
                moved = np.int16(targets[slot, lane] + (targets[slot, lane] >= places[lane]))
                claimed = claims[lane] == np.int16(wanted - slot)
                targets[slot, lane] = places[lane] if claimed else moved


@borrowing
def _count(work: Work, lags: np.ndarray, near: range, shape: tuple[int, int, int]) -> None:
    """Add one window, of this (kind, width, number of spikes), to the counts and the census."""
    (kind, width, wanted), hot, counts, census = shape, work.hot, work.counts, work.census
    for lag in range(lags.size):
        hot[:] = 0
        for spike in near:
            row, shift = np.uint64(spike & work.mask), work.shifts[spike & work.mask] + lags[lag]
            for lane in range(hot.size):
                hot[lane] += within(work.references[row, lane] + shift, width)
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
    work = new_work(contacts, ladder, lags.size, size, lanes.key)
    contact: Any = np.int64(0)
    while contact < contacts.target.size:
        window, kind = contacts.target[contact], contacts.kind[contact]
        if not observed and is_lone(
            spikes, contacts.first[contact], contacts.last[contact], window
        ):
            contact = measure_lone(recording, contacts, lags, ladder, lanes, work, contact)
            continue
        jittered = spikes[contacts.last[contact - 1]] if contact else 0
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
        if observed:
            for slot in range(wanted):
                work.targets[slot, 0] = recording.offsets[spikes[window] + slot]
        else:
            _draw_hits(work, lanes, near, width, ladder.cumulative[kind, :, :wanted])
            _place_cold(work, width, wanted)
            _place_hot(work, lanes, near, width, wanted)
        _count(work, lags, near, (kind, width, wanted))
        contact += 1
    return work.counts, work.census
