"""A ladder for any statistic, learned from null arrangements, which see no labels.

One direction of tilt fails where the tail has several parts, as for |mean| or Kolmogorov–Smirnov.
So each level keeps the most extreme draws of the level before, sorts them into clusters, and fits a
tilt to each cluster's mean counts: the cross-entropy method, with a mixture. The kept draws'
weights tell how deep the level is. A stage mixes the levels around its range.

A few simple tilts go along. In a level they are scouts, since the part that carries the tail at one
depth may end at the next: Kolmogorov–Smirnov on ties first grows at a middle cut, but its largest
values lie at an outer one. In a stage they are guards: a plainly shifted group need not look like
the null's way to its statistic, and its own weight could otherwise swamp its p-value.
"""

from typing import NamedTuple

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream, substreams
from ispvalue.permutation.data.observed import BlockStatistic
from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.blocks import block_lanes, draw_block, make_room, pick_components
from ispvalue.permutation.draws.ladder import Rays, depth_of, stage_depths
from ispvalue.permutation.draws.mixture import Tilts, log_weights, make_mixture
from ispvalue.permutation.two_groups.fitting import make_basis, simple_directions

_DRAWS, _SIMPLE_SHARE = 1280, 0.2
_DEEPEST_SIMPLE = 40.0
_KEPT = 154  # 15% of a level's own draws, which gains about one standard deviation
_MOST_LEVELS, _MOST_MIXED, _MOST_STALLS = 120, 8, 3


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
        statistic: BlockStatistic,
        sign: int,
        key: np.uint64,
    ) -> None:
        self._basis = make_basis(design, pair_members)
        directions = self._basis.urn.means(simple_directions(design), design.sizes)
        self._simple = Rays(self._basis.urn.design(), directions, _DEEPEST_SIMPLE)
        self._statistic, self._sign, self._key = statistic, sign, key
        self._rng = np.random.default_rng(key)
        null = np.zeros((1, self._basis.columns.shape[1]))
        self._levels, self._stalls = [_Level(null, np.ones(1), -np.inf, 0.0)], 0

    def _mix(self, levels: list[_Level], depth: float) -> Tilts:
        """With the simple tilts at `depth`."""
        coefficients = np.concatenate([level.coefficients for level in levels])
        shares = np.concatenate([level.shares for level in levels])
        simple = self._simple.tilts(depth)
        extra = np.full(
            len(simple), _SIMPLE_SHARE / (1 - _SIMPLE_SHARE) * len(levels) / len(simple)
        )
        tilts = np.vstack([coefficients @ self._basis.columns.T, simple])
        return Tilts(self._basis.urn, tilts, np.r_[shares, extra])

    def _draw(self, proposal: Tilts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Statistics, log-weights, and the bins' counts with a column for each draw."""
        urn, mixture, blocks = proposal.urn, make_mixture(*proposal), []
        self._key = substream(self._key, -1)
        every_key = substreams(self._key, np.arange(_DRAWS))
        picked = pick_components(mixture, every_key[None], _DRAWS, np.zeros(1))
        room = make_room(urn, lanes := block_lanes(urn.height))
        for done in range(0, _DRAWS, lanes):
            keys = every_key[done : done + lanes]
            counts = draw_block(urn, mixture, keys, room, picked[done : done + lanes])
            values = self._statistic(urn.row_runs, urn.row_sizes, counts, keys)
            weights = log_weights(mixture, counts, urn.count_rows)
            blocks.append((self._sign * values, weights, counts[urn.count_rows]))
        values, weights, counts = (np.concatenate(each, -1) for each in zip(*blocks, strict=True))
        return np.where(np.isnan(values), np.inf, values), weights, counts  # NaN is in every tail

    def _climb(self) -> None:
        last = self._levels[-1]
        pilot = self._mix([last], depth_of(last.log_tail) + 1 + self._stalls)
        values, weights, counts = self._draw(pilot)
        # With ties, keep at least the next larger value.
        higher = values[(values > last.threshold) & ~np.isclose(values, last.threshold, 1e-9, 0)]
        self._stalls = 0 if higher.size else self._stalls + 1
        if not higher.size:
            return
        threshold = max(np.sort(values)[-_KEPT], higher.min())
        kept = values >= threshold
        log_tail = min(np.logaddexp.reduce(weights[kept]) - np.log(_DRAWS), last.log_tail)
        # Square roots keep a few heavy draws from deciding the fit, and faint parts from dying out.
        roots = np.exp((weights[kept] - weights[kept].max()) / 2)
        coefficients, shares = self._basis.fit(counts[:, kept].T, roots, self._rng)
        self._levels.append(_Level(coefficients, shares, threshold, log_tail))

    def tilts(self, stage: Stage) -> Tilts:
        """The levels are the same whichever stages ask for them, and in whatever order."""
        levels = self._levels
        while levels[-1].log_tail > stage.log_low:
            if self._stalls == _MOST_STALLS or len(levels) == _MOST_LEVELS:
                break
            self._climb()
        tails = np.array([level.log_tail for level in levels])
        first = max(int(np.sum(tails > stage.log_high)) - 1, 0)
        last = min(int(np.sum(tails > stage.log_low)), len(levels) - 1)
        chosen = np.linspace(first, last, min(last - first + 1, _MOST_MIXED)).round()
        return self._mix([levels[int(place)] for place in chosen], stage_depths(stage)[1])
