"""Surrogates of the commonest contact: one reference spike within reach of one target spike.

This gives what the general steps of `surrogates` give, from the same random numbers, but in one
pass over the lanes.
"""

import numpy as np

from ispvalue.core.compiling import borrowing
from ispvalue.core.streams import fill_bits
from ispvalue.jitter.contacts import Contacts
from ispvalue.jitter.ladder import Ladder
from ispvalue.jitter.lanes import Lanes, Work, below, by_rung, within
from ispvalue.jitter.recording import Recording


@borrowing
def is_lone(spikes: np.ndarray, first: int, last: int, window: int) -> bool:
    return bool(spikes[last] - spikes[first] + spikes[window + 1] - spikes[window] == 2)


@borrowing
def measure_lone(
    recording: Recording,
    contacts: Contacts,
    lags: np.ndarray,
    ladder: Ladder,
    lanes: Lanes,
    work: Work,
    start: int,
) -> int:
    """Add the lone contacts from `start` on to the counts and the census; return the next other."""
    spikes, size, words = recording.spikes, lanes.lag.size, work.bits.size
    references, targets, counts, census = work.references, work.fresh, work.counts, work.census
    lane_lags, rungs, laws = lanes.lag, lanes.rung, ladder.cumulative
    bits, noise, spare_bits, spare = work.bits, work.noise, work.spare_bits, work.spare_noise
    key, used = work.stream[0], np.int64(work.stream[1])
    contact = start
    while contact < contacts.target.size:
        window, other = contacts.target[contact], contacts.first[contact]
        if not is_lone(spikes, other, contacts.last[contact], window):
            break
        row, kind = np.uint64(spikes[other] & work.mask), contacts.kind[contact]
        if contact == 0 or other >= contacts.last[contact - 1]:
            used = fill_bits(key, used, bits)
            room = recording.kind_widths[recording.kinds[other]]
            for lane in range(size):
                references[row, lane] = below(noise[lane], room)
        fill_bits(key, used, bits)
        used = fill_bits(key, used + words, spare_bits)
        width = np.int16(contacts.kind_widths[kind])
        shift = np.int16(recording.starts[other] - recording.starts[window])
        misses = laws[kind, 1, 0, 0], laws[kind, 1, 0, 1], laws[kind, 1, 0, 2], laws[kind, 1, 0, 3]
        for lane in range(size):
            place = np.int16(references[row, lane] + shift + lane_lags[lane])
            is_hot = within(place, width)
            hit = np.uint32(noise[lane] >> np.uint32(1)) >= by_rung(rungs[lane], misses)
            cold = below(spare[lane], width - is_hot)
            cold = np.int16(cold + (is_hot & (cold >= place)))
            targets[lane] = place if is_hot & hit else cold
        for lag in range(lags.size):
            lagged = np.int16(shift + lags[lag])
            for lane in range(size):
                place = np.int16(references[row, lane] + lagged)
                counts[lag, lane] += place == targets[lane]
                census[lag, kind, 1, lane] += within(place, width)
        contact += 1
    work.stream[1] = used
    return contact
