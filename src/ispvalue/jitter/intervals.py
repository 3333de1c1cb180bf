"""The stretches of time that were observed, as rows of (start, stop)."""

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.errors import InputError
from ispvalue.jitter.clock import NO_END, bins_of, in_seconds, ranges

ALWAYS = np.array([[-np.inf, np.inf]])


def checked(name: str, intervals: ArrayLike) -> np.ndarray:
    """Ascending and apart: rows that overlap or touch are joined. An end may be infinite."""
    if hasattr(intervals, "durations"):  # Neo's Epoch, which as an array has only the starts
        starts = in_seconds(name, intervals)
        intervals = np.column_stack([starts, starts + in_seconds(name, intervals.durations)])
    rows = np.atleast_2d(in_seconds(name, intervals))
    if rows.ndim != 2 or rows.shape[1] != 2 or not len(rows):
        raise InputError(f"{name} must be rows of (start, stop) in seconds, and at least one")
    if not (ordered := rows[:, 0] <= rows[:, 1]).all():
        start, stop = rows[ordered.argmin()]
        raise InputError(
            f"{name}: row {ordered.argmin() + 1} runs from {start:g} to {stop:g}. Each needs a "
            "start and a later stop."
        )
    rows = rows[np.argsort(rows[:, 0])].astype(rows.dtype if rows.dtype.kind == "f" else float)
    reached = np.maximum.accumulate(rows[:, 1])
    touching = np.isclose(rows[1:, 0], reached[:-1], rtol=8 * np.finfo(float).eps, atol=0)
    apart = (rows[1:, 0] > reached[:-1]) & ~touching
    return np.column_stack([rows[np.append(True, apart), 0], reached[np.append(apart, True)]])


def complement(intervals: np.ndarray) -> np.ndarray:
    """Of checked intervals. Those without length leave no gap."""
    edges = intervals[intervals[:, 0] < intervals[:, 1]].ravel()
    return np.concatenate([[-np.inf], edges, [np.inf]]).reshape(-1, 2)


def intersection(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of two sets of intervals that each ascend and are apart."""
    low = np.searchsorted(second[:, 1], first[:, 0], "right")
    places = ranges(low, np.searchsorted(second[:, 0], first[:, 1], "left"))
    mine, theirs = first[places[0]], second[places[1]]
    starts, stops = np.maximum(mine[:, 0], theirs[:, 0]), np.minimum(mine[:, 1], theirs[:, 1])
    return np.column_stack([starts, stops])[starts < stops]


def observed_bins(intervals: np.ndarray, origin: float, bin_width: float) -> np.ndarray:
    """Rows of (first bin, bin after the last), of the bins that were observed throughout."""
    endless = np.abs(intervals.astype(float) - origin) > 1e14 * bin_width
    starts, stops = np.where(endless, 0, intervals).T
    rows = np.column_stack(
        [-bins_of(-starts, -origin, bin_width), bins_of(stops, origin, bin_width)]
    )
    rows = np.where(endless, np.where(intervals > 0, NO_END, -NO_END), rows)
    return rows[rows[:, 0] < rows[:, 1]]
