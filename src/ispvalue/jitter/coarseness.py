"""Signs of a clock that is too coarse for the bins, or is not in seconds.

Bins that hold different numbers of the clock's ticks are not equally likely, so the null is false.
"""

import numpy as np

from ispvalue.jitter.clock import NO_END, lag_counts

_FEWEST_SPIKES = 50
_FAR_LAGS = (32, 288)  # in bins: beyond synapses and synchrony, where a correlogram is smooth
_MOST_SPIKES, _MOST_PAIRS = 10_000, 100_000
_FEWEST_PAUSES = 10
_LONG_PAUSE_SECONDS, _LONG_PAUSE_WINDOWS = 3.0, 100


def implausible_rates(pauses: list[np.ndarray], window: float) -> str | None:
    """The fault, if every unit is as slow as milliseconds make it when taken for seconds.

    `pauses` has intervals between each unit's spikes. Slow events in wide windows are no fault.
    """
    medians = [np.median(each) for each in pauses if each.size >= _FEWEST_PAUSES]
    if not medians or min(medians) < max(_LONG_PAUSE_SECONDS, _LONG_PAUSE_WINDOWS * window):
        return None
    return (
        f"the firing rates are implausible: even in the busiest unit, spikes are typically "
        f"{min(medians):,.0f} s apart, so hardly any can coincide. If the times are in "
        "milliseconds or samples, convert them to seconds."
    )


def single_precision(times: np.ndarray, bin_width: float) -> str | None:
    """The fault, if the times once passed through float32, whatever type they have now."""
    if times.size < _FEWEST_SPIKES:
        return None
    single = np.abs(times).astype(np.float32)
    ticks = np.spacing(single).astype(float)
    # Times saved as text are rounded once more. Whole seconds fit too, but never use the last bit.
    fitting = np.abs(np.abs(times) - single) < ticks / 10
    if fitting.mean() < 0.95 or np.mean(single.view(np.uint32) & 1) < 0.25:
        return None
    per_bin = bin_width / np.maximum(ticks, 1e-6 * bin_width)
    if np.mean(per_bin % 1 * (1 - per_bin % 1) / per_bin**2) < 0.005:
        return None
    return (
        f"the times have only single precision (float32), a coarse clock with ticks of up to "
        f"{1000 * ticks.max():.2g} ms. This alone can cause rejections. Export them again in "
        "double precision, or use wider bins."
    )


def uneven_bins(offsets: np.ndarray, width: int) -> str | None:
    """The fault, if the clock repeats with the window. `offsets` are bins of whole windows."""
    if offsets.size < _FEWEST_SPIKES * width:
        return None
    shares = np.bincount(offsets, minlength=width) / offsets.size
    unevenness = width * (shares @ shares) - 1
    if unevenness <= 0.01 + 10 * width / offsets.size:
        return None
    return (
        "spikes favour certain bins of the window across the whole recording, which alone "
        f"can inflate coincidences by {unevenness:.0%} and cause rejections. Check that a bin "
        "is a whole number of ticks of the clock that recorded the times."
    )


def comb(bins: np.ndarray) -> str | None:
    """The fault, if the pooled correlogram is jagged at far lags, as any coarse clock makes it."""
    if bins.size > _MOST_SPIKES:  # the last ones, since floats grow coarser
        some = bins[:: bins.size // 1000]
        bins = bins[bins >= np.quantile(some, 1 - _MOST_SPIKES / bins.size)]
    bins = np.sort(bins)
    bins = bins[np.diff(bins, prepend=-NO_END) > 0]
    pilot = bins[:: bins.size // 500 + 1]
    pairs = lag_counts(pilot, bins, *_FAR_LAGS).sum() * bins.size / max(pilot.size, 1)
    counts = lag_counts(bins[:: int(pairs / _MOST_PAIRS) + 1], bins, *_FAR_LAGS)
    # For Poisson counts, the median of the squared second differences is 2.7 times the mean.
    jaggedness, mean = np.median(np.diff(counts, 2) ** 2), counts.mean()
    if jaggedness <= 4 * (2.7 * mean + 1):
        return None
    return (
        "the spikes of all units keep to a comb of bins, as with a coarse clock, or with times "
        "that were once held in single precision (float32). This alone can cause rejections. "
        "Use the original times, or bins that are a whole number of ticks of the clock."
    )
