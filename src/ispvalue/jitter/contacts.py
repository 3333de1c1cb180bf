"""The windows of a pair in which a coincidence is possible. Only window counts enter."""

from typing import NamedTuple

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.jitter.recording import Recording


class Contacts(NamedTuple):
    """Target window `target[c]` can be reached from the reference windows first[c]:last[c].

    Windows of one width and target count are of one kind: kind b is a whole window with b spikes,
    and kind 0 the short window at the recording's end.
    """

    target: np.ndarray
    first: np.ndarray
    last: np.ndarray
    kind: np.ndarray
    kind_widths: np.ndarray
    kind_spikes: np.ndarray
    most_near: int  # the most reference spikes that can reach one target window


@kernel
def window_width(recording: Recording, index: int) -> int:
    return min(recording.width, recording.end - recording.windows[index] * recording.width)


@kernel
def find_contacts(recording: Recording, reference: int, target: int, lags: np.ndarray) -> Contacts:
    windows, spikes, width = recording.windows, recording.spikes, recording.width
    earliest, latest = -((width - 1 + lags[-1]) // width), (width - 1 - lags[0]) // width
    near, near_stop = recording.units[reference], recording.units[reference + 1]
    index, stop = recording.units[target], recording.units[target + 1]
    found = np.empty((4, stop - index + 1), np.int64)
    count = 0
    # A merge without branches: which train is ahead cannot be predicted.
    while index < stop and near < near_stop:
        distance = windows[np.uint64(near)] - windows[np.uint64(index)]
        found[0, count], found[1, count] = index, near
        count += (distance >= earliest) & (distance <= latest)
        near += distance < earliest
        index += distance >= earliest

    most_near = most_spikes = short_spikes = 0
    short_width = width
    for contact in range(count):
        index, first = found[0, contact], found[1, contact]
        last = first + 1
        while last < near_stop and windows[last] - windows[index] <= latest:
            last += 1
        kind = spikes[index + 1] - spikes[index]
        most_near, most_spikes = (
            max(most_near, spikes[last] - spikes[first]),
            max(most_spikes, kind),
        )
        if window_width(recording, index) < width:
            short_width, short_spikes, kind = window_width(recording, index), kind, 0
        found[2, contact], found[3, contact] = last, kind
    widths, counts = np.full(most_spikes + 1, width), np.arange(most_spikes + 1)
    widths[0], counts[0] = short_width, short_spikes
    return Contacts(
        found[0, :count],
        found[1, :count],
        found[2, :count],
        found[3, :count],
        widths,
        counts,
        most_near,
    )


@kernel
def expected_exposure(recording: Recording, contacts: Contacts, lags: np.ndarray) -> np.ndarray:
    """For each lag and kind, how many lagged reference spikes land in such windows on average."""
    exposure = np.zeros((lags.size, contacts.kind_widths.size))
    for contact in range(contacts.target.size):
        kind = contacts.kind[contact]
        for near in range(contacts.first[contact], contacts.last[contact]):
            apart = recording.windows[near] - recording.windows[contacts.target[contact]]
            width = window_width(recording, near)
            density = (recording.spikes[near + 1] - recording.spikes[near]) / width
            for lag in range(lags.size):
                shift = apart * recording.width + lags[lag]
                overlap = min(shift + width, contacts.kind_widths[kind]) - max(shift, 0)
                exposure[lag, kind] += density * max(overlap, 0)
    return exposure


@kernel
def expected_counts(contacts: Contacts, exposure: np.ndarray) -> np.ndarray:
    """The exact null mean of the coincidence count at each lag."""
    expected = np.zeros(len(exposure))
    for lag in range(len(exposure)):
        for kind, width in enumerate(contacts.kind_widths):
            expected[lag] += exposure[lag, kind] * contacts.kind_spikes[kind] / width
    return expected
