"""The windows of a pair in which a coincidence is possible. Only window counts enter."""

from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import subroutine
from ispvalue.jitter.recording import Recording


class Contacts(NamedTuple):
    """Target window `target[c]` can be reached from the reference windows first[c]:last[c].

    The kinds of these target windows are numbered afresh, so that the pair's tables stay small.
    """

    target: np.ndarray
    first: np.ndarray
    last: np.ndarray
    kind: np.ndarray
    kind_widths: np.ndarray
    kind_spikes: np.ndarray
    most_near: int  # the most reference spikes that can reach one target window
    most_spikes: int  # in one target window
    widest: int


@subroutine
def find_contacts(recording: Recording, reference: int, target: int, lags: np.ndarray) -> Contacts:
    cells, spikes, width = recording.cells, recording.spikes, recording.width
    earliest, latest = -((width - 1 + lags[-1]) // width), (width - 1 - lags[0]) // width
    near, near_stop = recording.units[reference], recording.units[reference + 1]
    index, stop = recording.units[target], recording.units[target + 1]
    room = stop - index + 1
    targets, firsts = np.empty(room, np.int64), np.empty(room, np.int64)
    count = 0
    # A merge without branches: which train is ahead cannot be predicted.
    while index < stop and near < near_stop:
        distance = cells[np.uint64(near)] - cells[np.uint64(index)]
        targets[count], firsts[count] = index, near
        count += (distance >= earliest) & (distance <= latest)
        near += distance < earliest
        index += distance >= earliest

    lasts, kinds = np.empty(count, np.int64), np.empty(count, np.int64)
    widths, sizes = np.empty(count, np.int64), np.empty(count, np.int64)
    numbers = np.empty(recording.kind_widths.size, np.int64)
    for kind in range(numbers.size):
        numbers[kind] = -1
    most_near = most_spikes = known = 0
    for contact in range(count):
        index, last = targets[contact], firsts[contact] + 1
        while last < near_stop and cells[last] - cells[index] <= latest:
            last += 1
        most_near = max(most_near, spikes[last] - spikes[firsts[contact]])
        kind = recording.kinds[index]
        if numbers[kind] < 0:
            widths[known], sizes[known] = (
                recording.kind_widths[kind],
                spikes[index + 1] - spikes[index],
            )
            most_spikes = max(most_spikes, sizes[known])
            numbers[kind] = known
            known += 1
        lasts[contact], kinds[contact] = last, numbers[kind]
    return Contacts(
        targets[:count],
        firsts,
        lasts,
        kinds,
        widths[:known],
        sizes[:known],
        most_near,
        most_spikes,
        width,
    )


@subroutine
def expected_exposure(recording: Recording, contacts: Contacts, lags: np.ndarray) -> np.ndarray:
    """For each lag and kind, how many lagged reference spikes land in such windows on average."""
    exposure = np.zeros((lags.size, contacts.kind_widths.size))
    for contact in range(contacts.target.size):
        kind = contacts.kind[contact]
        for near in range(contacts.first[contact], contacts.last[contact]):
            apart = recording.starts[near] - recording.starts[contacts.target[contact]]
            width = recording.kind_widths[recording.kinds[near]]
            density = (recording.spikes[near + 1] - recording.spikes[near]) / width
            for lag in range(lags.size):
                shift = apart + lags[lag]
                overlap = min(shift + width, contacts.kind_widths[kind]) - max(shift, 0)
                exposure[lag, kind] += density * max(overlap, 0)
    return exposure


@subroutine
def expected_counts(contacts: Contacts, exposure: np.ndarray) -> np.ndarray:
    """The exact null mean of the coincidence count at each lag."""
    expected = np.zeros(len(exposure))
    for lag in range(len(exposure)):
        for kind, width in enumerate(contacts.kind_widths):
            expected[lag] += exposure[lag, kind] * contacts.kind_spikes[kind] / width
    return expected
