"""The shift at which each arrangement's mean difference meets the observed one.

An arrangement that swaps k values of x for k of y meets it at their difference of means. The exact
ends are order statistics of those shifts (Glazer and Stark, arXiv:2405.05238).
"""

import numpy as np

from ispvalue.permutation.intervals.sample import Sample


def _subset_sums(values: np.ndarray, most: int) -> list[np.ndarray]:
    """For each size up to `most`, the sums of all subsets, in order of their last member."""
    sums, before = [np.zeros(1)], np.ones(values.size, np.int64)
    for _ in range(most):
        starts = before.cumsum() - before
        smaller = np.arange(before.sum()) - starts.repeat(before)
        sums.append(sums[-1][smaller] + values.repeat(before))
        before = starts
    return sums


def _swaps(x: np.ndarray, y: np.ndarray, paired: bool) -> list[np.ndarray]:
    """For each number of swaps in one stratum, all that the first group can lose."""
    if paired:
        return _subset_sums(x, x.size)
    given, received = (_subset_sums(each, min(x.size, y.size)) for each in (x, y))
    return [np.subtract.outer(*both).ravel() for both in zip(given, received, strict=True)]


def crossings(sample: Sample) -> np.ndarray:
    """Of every arrangement but the observed."""
    values, in_first, strata = (
        each.repeat(sample.sizes) for each in (sample.values, sample.in_first, sample.strata)
    )
    counts, losses = np.zeros(1, np.int8), np.zeros(1)
    for stratum in np.unique(sample.strata[sample.contrast != 0]):
        x, y = (values[(strata == stratum) & side] for side in (in_first, ~in_first))
        swaps = _swaps(x, y, sample.paired)
        numbers = np.arange(len(swaps), dtype=np.int8).repeat([each.size for each in swaps])
        counts = np.add.outer(counts, numbers).ravel()
        losses = np.add.outer(losses, np.concatenate(swaps)).ravel()
    return losses[1:] / counts[1:]
