"""What a proposal tilts: a score for each sample, from the pooled values and the quotas alone.

Equal values always score equally. Otherwise the labels, through the order of the input, would
decide which of them counts as larger.
"""

import math

import numpy as np

from ispvalue.core.choices import PAPER
from ispvalue.core.compiling import kernel
from ispvalue.permutation.design import MEDIAN, Design, count_quotas, midranks
from ispvalue.permutation.walk import Urn

_FEW_DRAWS = 2000
_NARROW_REACH, _WIDE_REACH = 0.5, 3.0


@kernel
def make_urn(scores: np.ndarray, edges: np.ndarray, quotas: np.ndarray, proposal: int) -> Urn:
    """Measure ascending scores from the cut between each stratum's top `quota` and the rest.

    For the paper's proposal, only the side of the cut counts.
    """
    centred = np.zeros(scores.size)
    for stratum in range(quotas.size):
        start, stop = edges[stratum], edges[stratum + 1]
        first_top = stop - quotas[stratum]
        if start < first_top < stop:
            cut = (scores[first_top - 1] + scores[first_top]) / 2
            for item in range(start, stop):
                offset = scores[item] - cut
                centred[item] = np.sign(offset) / 2 if proposal == PAPER else offset
    return Urn(centred, edges, quotas)


@kernel
def _median_scores(design: Design, first: int, n_resamples: int) -> np.ndarray:
    """A ramp over the middle ranks: a median moves when values cross it, not when they stray.

    At z standard deviations, a group's median has moved z/2·√(m·others/own) ranks, so a wide
    ramp covers the tail. No ramp estimates it well from few draws, when p̂* is in part a likelihood
    ratio test (Harrison 2012, section 3); a narrow one makes that test strong under heavy tails.
    """
    size = design.values.size
    scores = midranks(design.values, design.by_value)
    odds = math.sqrt((size - first) / first)
    reach = (_NARROW_REACH if n_resamples <= _FEW_DRAWS else _WIDE_REACH) * math.sqrt(size)
    for item in range(size):
        scores[item] = min(max(scores[item] - (size + 1) / 2, -reach / odds), reach * odds)
    return scores


@kernel
def builtin_urn(design: Design, statistic: int, proposal: int, n_resamples: int) -> Urn:
    quotas = count_quotas(design.labels, design.edges)
    ramped = statistic == MEDIAN and proposal != PAPER
    scores = _median_scores(design, quotas.sum(), n_resamples) if ramped else design.values
    return make_urn(scores, design.edges, quotas, proposal)
