"""Importance sampling of Σ aᵢ·b_π(i), for a feature a and a variable b.

The variable's values go into a few bins. A *rung* is an exponential tilt of the table of the
feature's values by those bins, and a stage mixes the rungs that span its p-values. A draw deals a
bin to one item after another, in proportion to (places left in the bin) × (the item's share of
it), and then a uniform member of that bin. The product of those chances is Q, for a draw and for
the observation alike; the members' chances are the same under the null, and cancel.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.random import default_rng

from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream
from ispvalue.permutation.association.kernels import (
    add_levels,
    add_shared,
    deal_members,
    deal_plainly,
    pick_bins,
)
from ispvalue.permutation.multiway.design import LANES, Design, Draws, Form, stage_depth
from ispvalue.permutation.multiway.runs import Feature, make_feature, midranks, standardised
from ispvalue.permutation.multiway.tilts import Columns, climb, item_shares, run_chances

BINS = 16
_STEP = 1.2  # standard deviations between rungs
_MOST_RUNGS = 6
# With few draws, sharing them would save little and tie the features' errors together.
_LEAST_SHARED, _MOST_SHARED_CELLS = 2000, 2**22
_NO_WEIGHTS, _NO_KEY = np.empty(0), np.uint64(0)


def bin_values(values: np.ndarray) -> np.ndarray:
    """Ascending bins whose width goes as density^(−1/3), which leaves the least variance within.

    No gap counts for more than one bin, so an outlier does not lump the other values together.
    """
    distinct, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    if distinct.size <= BINS:
        return places
    gaps = np.cbrt(np.diff(distinct)) ** 2 * np.cbrt(counts[1:] + counts[:-1])
    rests = np.sort(gaps).cumsum()[:-BINS:-1]  # without the 0, 1, … widest
    width = (rests / np.arange(BINS - 1, 0, -1)).min()
    reached = np.concatenate([[0.0], np.minimum(gaps / width, 1.0).cumsum()])
    return np.unique(np.floor(reached + 0.5), return_inverse=True)[1][places]


class Variable:
    """The `Scheme` of a correlation."""

    tail: str | None = None

    def __init__(self, design: Design, ranked: bool, precision: float) -> None:
        self.design = design
        labels = midranks(design.labels) if ranked else design.labels
        self.scores, self.noise = standardised(labels, 0.0 if ranked else precision)
        self.classes = design.classes(self.scores)
        self.totals = np.bincount(design.strata, self.scores)
        self.shared: np.ndarray | None = None

    def share_draws(self, key: np.uint64, count: int) -> None:
        blocks, edges = -(-count // LANES), self.design.edges
        if count >= _LEAST_SHARED and count * edges[-1] <= _MOST_SHARED_CELLS:
            self.shared, rng = np.tile(self.scores[:, None], (blocks, 1, LANES)), default_rng(key)
            for stratum in np.split(self.shared, edges[1:-1], axis=1):
                rng.permuted(stratum, axis=1, out=stratum)

    @cached_property
    def binned(self) -> tuple[np.ndarray, Columns]:
        """Each sample's bin, and the bins' sizes and means."""
        strata = self.design.strata
        bins = bin_values(self.scores - (self.totals / np.diff(self.design.edges))[strata])
        quotas = self.design.quotas(bins)
        means = self.design.quotas(bins, self.scores) / np.maximum(quotas, 1)
        return bins.astype(np.uint8), Columns(quotas, means)

    def statistic(self, values: np.ndarray) -> float:
        return min(max(float((values * self.scores).sum()), -1.0), 1.0)

    def case(self, values: np.ndarray, noise: float) -> "Correlation":
        feature = make_feature(values, self.design.strata, self.design.edges)
        offset = (feature.bases * self.totals).sum(keepdims=True)
        form = Form(self.classes, offset, _NO_WEIGHTS)
        return Correlation(self, feature, form, self.statistic(values), noise + self.noise)


@dataclass
class Correlation:
    variable: Variable
    feature: Feature
    form: Form
    observed: float
    slack: float

    def permute(self, key: np.uint64, start: int, count: int) -> np.ndarray:
        items, item_edges = self.feature.items, self.feature.item_edges
        edges, shared = self.variable.design.edges, self.variable.shared
        if shared is None:
            sums, deck = np.empty(count), self.variable.scores.copy()
            deal_plainly(items, item_edges, edges, deck, substream(key, start), sums)
        else:
            blocks = shared[start // LANES : -(-(start + count) // LANES)]
            sums = np.zeros((len(blocks), LANES))
            add_shared(items, item_edges, edges, blocks, sums)
        return sums.ravel()[:count] + self.form.offsets

    def shares(self, stage: Stage, sign: int) -> np.ndarray:
        """By item, rung and bin. The lower tail is the upper tail of −b."""
        quotas, means = (np.ascontiguousarray(a[:, ::sign]) for a in self.variable.binned[1])
        columns = Columns(quotas, sign * means)
        # A tilt's divergence is z²/2 for a normal statistic, and −log p for a lumpy one.
        first = -NormalDist().inv_cdf(min(max(math.exp(stage.log_high), 1e-300), 0.5))
        depth = stage_depth(stage)
        step = max(_STEP, (math.sqrt(2 * depth) - first) / _MOST_RUNGS)
        tilts = climb(self.feature.runs, columns, step, depth - 1)
        reach = np.sqrt(2 * tilts.divergences)
        start = min(np.count_nonzero(reach < first - step / 2), max(reach.size - 2, 0))
        rungs = np.unique(np.linspace(start, reach.size - 1, _MOST_RUNGS).round().astype(int))
        chances = run_chances(self.feature.runs, columns, tilts.thetas[rungs], tilts.offsets[rungs])
        return item_shares(self.feature, chances[..., ::sign])

    def log_weights(
        self, shares: np.ndarray, bins: np.ndarray, rung: int = -1, key: np.uint64 = _NO_KEY
    ) -> np.ndarray:
        """Of `bins[item, lane]` under the mixture. Given a rung, it draws them first."""
        log_ratios = np.zeros((shares.shape[1], bins.shape[1]))
        quotas = self.variable.binned[1].quotas
        pick_bins(shares, self.feature.item_edges, quotas, rung, key, bins, log_ratios)
        largest = log_ratios.max(axis=0)
        return -largest - np.log(np.exp(log_ratios - largest).sum(axis=0) / len(log_ratios))

    def _draws(self, shares: np.ndarray, counts: np.ndarray, key: np.uint64) -> Draws:
        """`counts` from each rung. The rungs take turns, so that a screened test stops early."""
        quotas, means = self.variable.binned[1]
        items, item_edges = self.feature.items, self.feature.item_edges
        discrete = np.count_nonzero(quotas) == self.variable.classes.counts.size
        deck = self.variable.scores.copy()
        for done in range(0, counts.max(), LANES):
            for rung in np.flatnonzero(counts > done).tolist():
                lanes, stream = min(LANES, counts[rung] - done), 2 * (done + rung)
                bins, sums = np.empty((items.size, lanes), np.uint8), np.zeros(lanes)
                log_weights = self.log_weights(shares, bins, rung, substream(key, stream))
                if discrete:
                    add_levels(items, item_edges, means, bins, sums)
                else:
                    deal_members(
                        items, item_edges, quotas, bins, deck, substream(key, stream + 1), sums
                    )
                yield log_weights, sums + self.form.offsets

    def propose(self, stage: Stage, sign: int, key: np.uint64) -> tuple[float, Draws]:
        shares, rng = self.shares(stage, sign), default_rng(key)
        observed = self.variable.binned[0][self.feature.shuffled_samples(rng), None]
        counts = rng.multinomial(stage.n_resamples, [1 / shares.shape[1]] * shares.shape[1])
        return self.log_weights(shares, observed)[0], self._draws(shares, counts, key)
