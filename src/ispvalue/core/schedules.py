"""Choose an annealing schedule by a pilot run, from a state that the observation had no say in.

The pilot climbs through tilts θ and measures the statistic's mean, and its friction ζ: the variance
times the autocorrelation time. The mean integrates to ψ(θ) = log E exp(θt), and θψ′ − ψ is the
depth reached, like −log p. A path's log-weight has a variance of about Σζ·Δθ², which is least
when the steps are even in the length ∫√ζ dθ. So a chain that mixes slowly gets more steps.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.annealing import Chain, Schedule
from ispvalue.core.compiling import kernel
from ispvalue.core.streams import substream

_WEIGHT_VARIANCE = 0.5  # of a path's log-weight
_FEWEST_STEPS, _MOST_STEPS = 32, 40_000
_FEWEST_PILOT_STEPS, _MOST_PILOT_STEPS = 128, 8192  # at one tilt
_PILOT_TIMES = 50  # autocorrelation times at one tilt
_PILOT_CHANGES = 16  # of the statistic at one tilt, without which it may be stuck
_STRIDE = 0.8  # between the pilot's tilts, in standard deviations, and at most this in θ
_LARGEST_TILT = 30.0
_LEAST_FRICTION = 0.5  # a rare change of t costs exp(Δθ), which its variance does not show
_LEAD_TIMES, _LEAD_RENEWALS = 6, 3  # plain steps, in which a path forgets the hub


class _Rung(NamedTuple):
    tilt: float
    mean: float
    variance: float
    time: float  # the integrated autocorrelation time, in steps
    log_mean: float  # ψ


@kernel
def _summarise(trace: np.ndarray) -> tuple[float, float, float, int]:
    """The mean, variance, autocorrelation time and number of changes."""
    mean, changes = trace.sum() / trace.size, 0
    for step in range(1, trace.size):
        changes += trace[step] != trace[step - 1]
    variance, time = 0.0, 1.0
    for lag in range(trace.size // 4):
        covariance = 0.0
        for step in range(lag, trace.size):
            covariance += (trace[step] - mean) * (trace[step - lag] - mean) / trace.size
        if covariance <= 0:
            break
        if lag:
            time += 2 * covariance / variance
        else:
            variance = covariance
    return mean, variance, time, changes


def _measure(chain: Chain, tilt: float, key: np.uint64) -> tuple[float, float, float]:
    """Walk until the trace is long enough to judge by. Its first eighth is still settling."""
    trace = chain.walk(np.full(_FEWEST_PILOT_STEPS, tilt), key)
    while True:
        mean, variance, time, changes = _summarise(trace[trace.size // 8 :])
        is_enough = trace.size >= _PILOT_TIMES * time and changes >= _PILOT_CHANGES
        if is_enough or trace.size >= _MOST_PILOT_STEPS:
            return mean, variance, time
        more = chain.walk(np.full(trace.size - 1, tilt), substream(key, trace.size))
        trace = np.concatenate([trace, more[1:]])


def _climb(chain: Chain, depth: float, key: np.uint64) -> list[_Rung]:
    """Until the depth or the highest statistic is reached, or nothing moves any more."""
    rungs = [_Rung(0.0, *_measure(chain, 0.0, substream(key, 0)), 0.0)]
    while True:
        last = rungs[-1]
        is_deep = last.tilt * last.mean - last.log_mean >= depth
        if is_deep or last.mean > chain.highest - 0.5 or last.tilt >= _LARGEST_TILT:
            break
        stride = _STRIDE / max(math.sqrt(last.variance), 1.0)
        mean, variance, time = _measure(chain, last.tilt + stride, substream(key, len(rungs)))
        log_mean = last.log_mean + stride * (last.mean + mean) / 2
        rungs.append(_Rung(last.tilt + stride, mean, variance, time, log_mean))
    while len(rungs) > 1 and rungs[-2].mean > rungs[-1].mean - 0.05 and rungs[-2].variance < 0.05:
        rungs.pop()
    return rungs


def plan_schedule(chain: Chain, depth: float, key: np.uint64) -> Schedule:
    """A schedule that reaches p-values of about e^−depth. This moves the chain."""
    tilts, means, variances, times, _ = np.array(_climb(chain, depth, key)).T
    speeds = np.sqrt(variances * times + _LEAST_FRICTION)
    lengths = _integral(speeds, tilts)
    steps = int(np.clip(lengths[-1] ** 2 / _WEIGHT_VARIANCE, _FEWEST_STEPS, _MOST_STEPS))
    ramp = np.interp(np.linspace(0, lengths[-1], steps), lengths, tilts)
    log_means = _integral(np.interp(ramp, tilts, means), ramp)
    lead = int(min(_LEAD_TIMES * times[:2].mean() + _LEAD_RENEWALS * chain.renewal, _MOST_STEPS))
    return Schedule(
        np.concatenate([np.zeros(lead), ramp]),
        np.concatenate([np.full(lead, -math.inf), -log_means]),
    )


def _integral(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], np.cumsum(np.diff(points) * (values[1:] + values[:-1]) / 2)])
