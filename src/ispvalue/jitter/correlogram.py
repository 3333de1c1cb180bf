"""A pair's correlogram, and its exact mean under jitter."""

import numpy as np

from ispvalue.jitter.clock import lag_counts, within_reach
from ispvalue.jitter.recording import Recording


def _windows(recording: Recording, unit: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their starts, their widths, and their spikes for each bin."""
    first, stop = recording.units[unit : unit + 2]
    widths = recording.kind_widths[recording.kinds[first:stop]]
    return (
        recording.starts[first:stop],
        widths,
        np.diff(recording.spikes[first : stop + 1]) / widths,
    )


def correlogram(
    recording: Recording, reference: int, target: int, reach: int
) -> tuple[np.ndarray, np.ndarray]:
    """The observed and the expected coincidences at the lags from −`reach` to `reach`."""
    observed = lag_counts(recording.bins(reference), recording.bins(target), -reach, reach + 1)
    starts, widths, rates = _windows(recording, reference)
    other_starts, other_widths, other_rates = _windows(recording, target)
    far = reach + recording.width
    mine, theirs = within_reach(starts, other_starts, -far, far)
    # The overlap of two windows is a trapezoid in the lag: add up its four bends, and sum twice.
    zero = far + recording.width
    apart, heights = zero + other_starts[theirs] - starts[mine], rates[mine] * other_rates[theirs]
    back, on = widths[mine], other_widths[theirs]
    bends = sum(
        sign * np.bincount(apart + shift, heights, minlength=2 * zero)
        for sign, shift in ((1, -back), (-1, 0), (-1, on - back), (1, on))
    )
    return observed, np.cumsum(np.cumsum(bends))[zero - reach - 1 : zero + reach]
