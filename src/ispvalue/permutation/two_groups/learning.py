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
from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.blocks import block_lanes, draw_block, make_room
from ispvalue.permutation.draws.ladder import Tilts, depth_of
from ispvalue.permutation.draws.mixture import log_weights, make_mixture
from ispvalue.permutation.two_groups.fitting import Family, make_family
from ispvalue.permutation.two_groups.observed import Statistic
from ispvalue.permutation.two_groups.scouts import Scouts

_OWN_DRAWS, _SCOUT_DRAWS = 1024, 256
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
        statistic: Statistic,
        sign: int,
        key: np.uint64,
    ) -> None:
        self._family: Family = make_family(design, pair_members)
        self._scouts = Scouts(design, self._family.urn)
        self._draws = _OWN_DRAWS + (_SCOUT_DRAWS if self._scouts else 0)
        self._statistic, self._sign, self._key = statistic, sign, key
        self._rng = np.random.default_rng(key)
        null = np.zeros((1, self._family.basis.shape[1]))
        self._levels, self._stalls = [_Level(null, np.ones(1), -np.inf, 0.0)], 0

    def _mix(self, levels: list[_Level]) -> Tilts:
        coefficients = np.concatenate([level.coefficients for level in levels])
        shares = np.concatenate([level.shares for level in levels])
        return Tilts(self._family.urn, coefficients @ self._family.basis.T, shares)

    def _draw(self, proposal: Tilts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Statistics, log-weights, and the bins' counts with a column for each draw."""
        urn, mixture, blocks = proposal.urn, make_mixture(*proposal), []
        self._key = substream(self._key, -1)
        room = make_room(urn, lanes := block_lanes(urn.height))
        for done in range(0, self._draws, lanes):
            keys = substreams(self._key, np.arange(done, min(done + lanes, self._draws)))
            counts, origins = draw_block(urn, mixture, keys, room)
            values = self._statistic(urn.row_runs, urn.row_sizes, counts, keys[origins])
            weights = log_weights(mixture, counts, urn.count_rows)
            blocks.append((self._sign * values, weights, counts[urn.count_rows]))
        values, weights, counts = (np.concatenate(each, -1) for each in zip(*blocks, strict=True))
        return np.where(np.isnan(values), np.inf, values), weights, counts  # NaN is in every tail

    def _pilot(self, level: _Level) -> Tilts:
        own = self._mix([level])
        if not self._scouts:
            return own
        scouts = self._scouts.tilts(depth_of(level.log_tail) + 1 + self._stalls)
        shares = np.r_[_OWN_DRAWS * own.shares, np.full(len(scouts), _SCOUT_DRAWS / len(scouts))]
        return Tilts(own.urn, np.vstack([own.tilts, scouts]), shares)

    def _climb(self) -> None:
        last = self._levels[-1]
        values, weights, counts = self._draw(self._pilot(last))
        # With ties, keep at least the next larger value.
        higher = values[(values > last.threshold) & ~np.isclose(values, last.threshold, 1e-9, 0)]
        self._stalls = 0 if higher.size else self._stalls + 1
        if not higher.size:
            return
        threshold = max(np.sort(values)[-_KEPT], higher.min())
        kept = values >= threshold
        log_tail = min(np.logaddexp.reduce(weights[kept]) - np.log(self._draws), last.log_tail)
        # Square roots keep a few heavy draws from deciding the fit, and faint parts from dying out.
        roots = np.exp((weights[kept] - weights[kept].max()) / 2)
        coefficients, shares = self._family.fit(counts[:, kept].T, roots, self._rng)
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
        return self._mix([levels[int(place)] for place in chosen])
