"""A ladder for any statistic, learned from null arrangements, which see no labels.

One direction of tilt fails where the tail has several parts, as for |mean| or Kolmogorov–Smirnov.
So each level keeps the most extreme draws of the level before, sorts them into clusters, and fits a
tilt to each cluster's mean counts: the cross-entropy method, with a mixture. The kept draws'
weights tell how deep the level is. A stage mixes the levels around its range.
"""

from typing import NamedTuple

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream, substreams
from ispvalue.permutation.draws import block_lanes, draw_block
from ispvalue.permutation.fitting import Family, make_family
from ispvalue.permutation.ladder import Tilts
from ispvalue.permutation.mixture import log_weights, make_mixture
from ispvalue.permutation.observed import Statistic
from ispvalue.permutation.runs import Design

DRAWS = 1024
KEPT = 0.15
CLUSTERS = 5
TEMPER = 0.5
ABOVE, BELOW = 4.0, 3.0
MOST_LEVELS = 120


class _Level(NamedTuple):
    coefficients: np.ndarray
    shares: np.ndarray
    threshold: float
    log_tail: float


class LearnedLadder:
    def __init__(
        self,
        design: Design,
        pair_members: np.ndarray | None,
        statistic: Statistic,
        sign: int,
        key: np.uint64,
    ) -> None:
        self._family: Family = make_family(design, pair_members)
        self._statistic, self._sign, self._key = statistic, sign, key
        self._rng = np.random.default_rng(key)
        null = np.zeros((1, self._family.basis.shape[1]))
        self._levels, self._stalls = [_Level(null, np.ones(1), -np.inf, 0.0)], 0

    def _mix(self, levels: list[_Level]) -> Tilts:
        coefficients = np.concatenate([level.coefficients for level in levels])
        shares = np.concatenate([level.shares for level in levels])
        return Tilts(self._family.urn, coefficients @ self._family.basis.T, shares)

    def _draw(self, proposal: Tilts, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Statistics, log-weights, and the bins' counts with a column for each draw."""
        urn, mixture, blocks = proposal.urn, make_mixture(*proposal), []
        self._key = substream(self._key, -1)
        for done in range(0, count, lanes := block_lanes(urn.height)):
            keys = substreams(self._key, np.arange(done, min(done + lanes, count)))
            counts, origins = draw_block(urn, mixture, keys)
            values = self._statistic(urn.row_runs, urn.row_sizes, counts, keys[origins])
            weights = log_weights(mixture, counts, urn.count_rows)
            blocks.append((self._sign * values, weights, counts[urn.count_rows]))
        values, weights, counts = (np.concatenate(each, -1) for each in zip(*blocks, strict=True))
        return np.where(np.isnan(values), np.inf, values), weights, counts  # NaN is in every tail

    def _climb(self) -> None:
        last = self._levels[-1]
        values, weights, counts = self._draw(self._mix([last]), DRAWS)
        higher = (
            values[values > last.threshold + 1e-9 * abs(last.threshold)]
            if np.isfinite(last.threshold)
            else values[values > last.threshold]
        )
        if not higher.size:
            self._stalls += 1
            return
        threshold = max(np.sort(values)[int((1 - KEPT) * values.size)], higher.min())
        kept = values >= threshold
        log_tail = np.logaddexp.reduce(weights[kept]) - np.log(values.size)
        tempered = np.exp(TEMPER * (weights[kept] - weights[kept].max()))
        coefficients, shares = self._family.fit(counts[:, kept].T, tempered, CLUSTERS, self._rng)
        self._stalls = 0
        self._levels.append(_Level(coefficients, shares, threshold, min(log_tail, last.log_tail)))

    def tilts(self, stage: Stage) -> Tilts:
        while (
            self._levels[-1].log_tail > stage.log_low
            and self._stalls < 3
            and len(self._levels) < MOST_LEVELS
        ):
            self._climb()
        tails = np.array([level.log_tail for level in self._levels])
        first = max(np.sum(tails > stage.log_high) - 1, 0)
        chosen = self._levels[first : np.sum(tails > stage.log_low) + 1]
        if len(chosen) > 8:
            chosen = [chosen[k] for k in np.linspace(0, len(chosen) - 1, 8).round().astype(int)]
        return self._mix(chosen)
