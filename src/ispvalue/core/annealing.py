"""Annealed paths: tiny valid p-values for a uniform null that has only a Markov chain.

A step at tilt θ is reversible for the law ∝ exp(θt). A schedule θ₁ ≤ … ≤ θ_K starts with zeros.

1. Place the observation X at step m, drawn with a chance π(m | t(X)) that favours the steps at
   which its statistic is typical. From there, run the schedule back to a hub, and on to its end.
2. Run the whole schedule from the hub n times more.
3. The state after step m of any path weighs π(m | t)·exp(−Σₖ≤ₘ θₖΔₖ), where Δₖ is the change of t
   in step k, read from the hub. A path's mass is the weight of its states with t ≥ t(X).

Imagine a uniform hub with n + 1 paths that all run forwards. Against that law, the null law of
"these paths, with the observation at this state" has the state's weight over n + 1 as its density.
So the mean mass of the n + 1 paths is a valid p-value by the lemma of Harrison (2012), however
badly the chain mixes. The hub is Besag and Clifford's (1989), and the weights are Neal's (2001).
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ispvalue.core.compiling import kernel, subroutine
from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream, substreams, uniform
from ispvalue.core.tally import tally_draws

_PLACE, _ONWARDS, _BACKWARDS, _FORWARDS = range(4)  # substreams
_BATCH, _SCREENED_BATCH = 64, 8  # paths


class Chain(Protocol):
    """A state with a whole-number statistic. A trace has it before the steps and after each."""

    statistic: int
    highest: int  # no state has a larger statistic
    renewal: int  # steps in which each part of the state is offered a move

    def walk(self, tilts: np.ndarray, key: np.uint64) -> np.ndarray:
        """Take a step at each tilt, and give the trace."""

    def branch(self, tilts: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """The trace of a walk from this state for each key. The state stays."""


class Schedule(NamedTuple):
    """π(m | t) ∝ exp(tilts[m]·t + offsets[m]). Any values are valid if X had no say in them."""

    tilts: np.ndarray
    offsets: np.ndarray


@subroutine
def _log_normaliser(schedule: Schedule, statistic: int) -> float:
    logs = schedule.tilts * statistic + schedule.offsets
    shift = logs.max()
    return shift + math.log(np.exp(logs - shift).sum())


@kernel
def log_masses(traces: np.ndarray, schedule: Schedule, cutoff: int) -> np.ndarray:
    """The log of each path's weight in the tail from `cutoff` up."""
    tilts, offsets = schedule
    normalisers = np.full(max(traces.max() - cutoff + 1, 0), np.nan)
    masses = np.empty(len(traces))
    for path in range(len(traces)):
        log_weight, shift, total = 0.0, -math.inf, 0.0
        for step in range(tilts.size):
            statistic = traces[path, step + 1]
            log_weight -= tilts[step] * (statistic - traces[path, step])
            if statistic < cutoff or offsets[step] == -math.inf:
                continue
            if math.isnan(normalisers[statistic - cutoff]):
                normalisers[statistic - cutoff] = _log_normaliser(schedule, statistic)
            log_place = tilts[step] * statistic + offsets[step] - normalisers[statistic - cutoff]
            term = log_weight + log_place
            if term > shift:
                shift, total = term, total * math.exp(shift - term)
            total += math.exp(term - shift)
        masses[path] = shift + np.log(total)
    return masses


def walk_to_hub(chain: Chain, schedule: Schedule, key: np.uint64) -> np.ndarray:
    """Move the chain from the observation to the hub, and give the trace of its whole path."""
    logs = schedule.tilts * chain.statistic + schedule.offsets
    chances = np.exp(logs - logs.max()).cumsum()
    steps = 1 + chances.searchsorted(uniform(key, _PLACE) * chances[-1], "right")
    (onwards,) = chain.branch(schedule.tilts[steps:], np.array([substream(key, _ONWARDS)]))
    backwards = chain.walk(schedule.tilts[:steps][::-1].copy(), substream(key, _BACKWARDS))
    return np.concatenate([backwards[::-1], onwards[1:]])


def tally_paths(chain: Chain, schedule: Schedule, stage: Stage, key: np.uint64) -> np.ndarray:
    """The upper-tail tally of the chain's state. Each path is a draw that weighs its mass."""
    cutoff, paths = chain.statistic, stage.n_resamples
    (own,) = log_masses(walk_to_hub(chain, schedule, key)[None], schedule, cutoff)
    batch = _BATCH if stage.log_stop == math.inf else _SCREENED_BATCH
    masses, log_total, forwards = [np.empty(0)], own, substream(key, _FORWARDS)
    for start in range(0, paths, batch):
        if log_total - math.log(paths + 1) > stage.log_stop:
            break
        keys = substreams(forwards, np.arange(start, min(start + batch, paths)))
        masses.append(log_masses(chain.branch(schedule.tilts, keys), schedule, cutoff))
        log_total = np.logaddexp.reduce(masses[-1], initial=log_total)
    drawn = np.concatenate(masses)
    return tally_draws(own, drawn, np.zeros(drawn.size), 0.0)
