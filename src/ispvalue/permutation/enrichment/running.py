"""The running sum of GSEA (Subramanian et al. 2005), and the scores that are read from it.

Going down the ranking, the sum rises at a member by its share of the set's weight, and falls at
any other gene by 1/(genes − members). If all members weigh 0 they share equally, as in fgsea.
Members are given by their places in the ranking, in ascending order.
"""

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.permutation.data.ties import RUNNING_SUM_WIDTH


def gene_weights(scores: np.ndarray, weight: float) -> np.ndarray:
    """|score|^weight, on a scale at which neither it nor its reciprocal overflows."""
    sizes = np.abs(scores)
    with np.errstate(under="ignore"):
        weights = np.ldexp(sizes, -np.frexp(sizes.max())[1]) ** weight
    return np.where(weights < 1e-300, 0.0, weights)


@kernel
def _walk(members: np.ndarray, weights: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    """Doubles from 0 up sort as their bits do, and a maximum of integers runs in vector lanes."""
    size = members.shape[1]
    miss = 1.0 / (weights.size - size)
    for row in range(members.shape[0]):
        total = 0.0
        for member in range(size):
            total += weights[members[row, member]]
            sums[member + 1] = total
        if total == 0:
            for member in range(size):
                sums[member + 1] = member + 1
        scale, rise, fall = 1.0 / sums[size], np.int64(0), np.int64(0)
        for member in range(size):
            missed = np.int32(members[row, member] - member) * miss
            rise = max(rise, np.float64(sums[member + 1] * scale - missed).view(np.int64))
            fall = max(fall, np.float64(missed - sums[member] * scale).view(np.int64))
        out[0, row], out[1, row] = rise, fall


def excursions(members: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Two rows: the largest rise and the largest fall of the sum, for each row of `members`."""
    out = np.empty((2, len(members)), np.int64)
    _walk(np.ascontiguousarray(members, np.uint32), weights, np.zeros(members.shape[1] + 1), out)
    return np.minimum(out.view(float), 1.0)


def enrichment_score(extremes: np.ndarray) -> np.ndarray:
    """ES: the larger of the two excursions with its sign, or 0 where they are equal."""
    rise, fall = extremes
    return rise * (rise > fall + RUNNING_SUM_WIDTH) - fall * (fall > rise + RUNNING_SUM_WIDTH)


def running_sum(members: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum just before each member and just after it."""
    steps = weights[members] if weights[members].any() else np.ones(members.size)
    steps = steps / steps.sum()
    after = np.cumsum(steps) - (members - np.arange(members.size)) / (weights.size - members.size)
    return after - steps, after


def leading_edge(members: np.ndarray, weights: np.ndarray, sign: float) -> np.ndarray:
    """The members up to the peak, or from the trough on, the most extreme first."""
    before, after = running_sum(members, weights)
    if sign > 0:
        return members[: after.argmax() + 1]
    return members[::-1][: before[::-1].argmin() + 1] if sign < 0 else members[:0]
