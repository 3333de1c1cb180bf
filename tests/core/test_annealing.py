"""The path logic, on a chain that has nothing to do with matrices: a string of fair coins."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from ispvalue.core.annealing import Schedule, log_masses, tally_paths
from ispvalue.core.estimators import Estimators
from ispvalue.core.schedules import plan_schedule
from ispvalue.core.stages import Stage
from ispvalue.core.tally import DRAWS, log_lower_bound


class Coins:
    """The statistic counts heads. A step tosses each coin again with the chance `pace`."""

    renewal = 1

    def __init__(self, count, heads, pace=1.0):
        self.highest, self.statistic, self.pace = count, heads, pace

    def _trace(self, tilts, rng, paths):
        heads = [np.full(paths, self.statistic)]
        for tilt in tilts:
            lost = rng.binomial(heads[-1], self.pace / (1 + math.exp(tilt)))
            won = rng.binomial(self.highest - heads[-1], self.pace / (1 + math.exp(-tilt)))
            heads.append(heads[-1] - lost + won)
        return np.column_stack(heads)

    def walk(self, tilts, key):
        (trace,) = self._trace(tilts, np.random.default_rng(key), 1)
        self.statistic = int(trace[-1])
        return trace

    def branch(self, tilts, keys):
        return self._trace(tilts, np.random.default_rng(keys), keys.size)


def steps_of_coins(count, tilt, pace):
    """The transition matrix of `Coins`."""
    rows = []
    for heads in range(count + 1):
        kept = stats.binom.pmf(range(heads + 1), heads, 1 - pace / (1 + math.exp(tilt)))
        won = stats.binom.pmf(range(count - heads + 1), count - heads, pace / (1 + math.exp(-tilt)))
        rows.append(np.convolve(kept, won))
    return np.array(rows)


@pytest.mark.parametrize("pace", [1.0, 0.05])
def test_every_pair_of_paths_listed_keeps_the_level(pace):
    """The exact law of the p-value with one further path, for 3 coins and a poor schedule."""
    schedule = Schedule(np.array([0.0, 1.0, 2.5]), np.array([0.5, 0.0, -4.0]))
    moves = [steps_of_coins(3, tilt, pace) for tilt in schedule.tilts]
    null, traces = (
        stats.binom.pmf(range(4), 3, 0.5),
        np.array([*itertools.product(*[range(4)] * 4)]),
    )
    forwards, backwards = (
        np.column_stack([moves[k][traces[:, k + a], traces[:, k + b]] for k in range(3)])
        for a, b in ((0, 1), (1, 0))
    )
    same_hub = (traces[:, :1] == traces[:, 0]) * forwards.prod(axis=1)
    pvalues, chances = [], []
    for heads, step in itertools.product(range(4), (1, 2, 3)):
        masses = np.exp(log_masses(traces, schedule, heads))
        assert null[traces[:, 0]] * forwards.prod(axis=1) @ masses == pytest.approx(
            null[heads:].sum()
        )
        places = np.exp(schedule.tilts * heads + schedule.offsets)
        own = null[heads] * places[step - 1] / places.sum() * (traces[:, step] == heads)
        own *= backwards[:, :step].prod(axis=1) * forwards[:, step:].prod(axis=1)
        pvalues.append((masses[:, None] + masses) / 2)
        chances.append(own[:, None] * same_hub)
    order = np.argsort(np.ravel(pvalues))
    sizes = np.ravel(chances)[order].cumsum()
    assert sizes[-1] == pytest.approx(1)
    assert (sizes <= np.ravel(pvalues)[order] * (1 + 1e-9)).all()


@pytest.mark.parametrize(("heads", "pace"), [(70, 1.0), (90, 1.0), (100, 1.0), (80, 0.1)])
def test_a_planned_schedule_finds_the_tail(heads, pace):
    exact, keys = stats.binom.sf(heads - 1, 100, 0.5), np.arange(2, dtype=np.uint64)
    schedule = plan_schedule(Coins(100, 50, pace), -math.log(exact), keys[0])
    stage = Stage(1, 0.0, -math.inf, 200, math.inf)
    found = Estimators(tally_paths(Coins(100, heads, pace), schedule, stage, keys[1]))
    assert not found.imprecise()
    assert abs(found.uncorrected() - exact) < 4.5 * found.standard_error() < 0.5 * exact


def test_a_screened_test_stops_once_it_is_past_its_bound():
    schedule = plan_schedule(Coins(100, 50), 10.0, np.uint64(0))
    stage = Stage(1, 0.0, -10.0, 999, math.log(1e-3))
    tally = tally_paths(Coins(100, 58), schedule, stage, np.uint64(1))
    assert tally[DRAWS] < 100
    assert log_lower_bound(tally, 999) > stage.log_stop
