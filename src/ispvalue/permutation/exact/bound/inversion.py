"""Bracket a tail by Fourier inversion under a tilt.

The tilted tail is the mean of g(u) = exp(-θu) for u = S - s ≥ 0. Among functions with no
frequency above 1/h, a least one above g touches it at u = 0, h, 2h, ..., and taking Fejér's kernel
from it leaves one below g (Graham and Vaaler 1981, Trans. AMS 265). So both means are finite
sums over the characteristic function. The trapezoid rule wraps u around a period, which adds
only terms that are not negative. The upper end is thus a bound. The lower end allows for the
wrapping by an estimate, and serves only to refine and to flag.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.core.vector import turned
from ispvalue.permutation.exact.bound.aiming import aim
from ispvalue.permutation.exact.bound.tilt import Tilted, tilt
from ispvalue.permutation.exact.bound.transform import IMAG, RADIUS, REAL, STAKE, transform

LOG_DEEP = -70.0  # below this, it is the log of the p-value that is to be accurate
_WIDTH = 0.07  # of the first bracket, in logs; the exact value is near its middle
_ROUNDS = 7
_TIE_NODES, _TIE_RUNS = 400, 64
MOST_NODES = 200_008


class Goal(NamedTuple):
    """Chances are in logs, and on the scale of the tail that is asked for."""

    weight: float  # by which the tail is multiplied in the p-value
    allowed: float  # an error that does not matter
    atom: float  # the chance of the observed counts, which the lower end leaves out
    stop: float  # a tail that is sure to be reported above this may be left unfinished
    tie: float  # the width of ties between sums


@borrowing
def majorant(rate: float, ratio: float, frequency: float) -> tuple[float, float]:
    """The transform of the function above exp(-rate·z) = ratio^z (Vaaler 1985, theorem 9)."""
    cosine, sine = turned(frequency)
    x, y = 1 - ratio * cosine, ratio * sine
    real, imag = x / (x * x + y * y), -y / (x * x + y * y)  # of Σ ratioⁿ exp(-2πi·n·frequency)
    slope, taper = rate / (2 * math.pi), 1 - frequency
    return taper * real - slope * imag, taper * imag + slope * (real - 1 / (1 - ratio))


@inlined
def _invert(
    atoms: Any,
    strata: Any,
    found: Tilted,
    theta: float,
    h: float,
    nodes: int,
    negligible: float,
    grid: np.ndarray,
) -> tuple[float, float, float, float]:
    """The log of a factor, then the means of the upper function and of Fejér's kernel, and the
    error of the first."""
    ratio, share, members = math.exp(-theta * h), negligible / (nodes * strata.size), 0
    for node in range(nodes):
        x, y = majorant(theta * h, ratio, node / nodes)
        grid[STAKE, node] = math.sqrt(x * x + y * y) * (2.0 if node else 1.0) / (nodes * share)
    log_met = transform(atoms, strata, found.cutoff, theta, 1 / (h * nodes), nodes, grid)
    for place in range(strata.size):
        members += strata[place].total
    rounding = (1e-11 * members + 7 / h * found.rounding) * (1 + grid[RADIUS, 0])
    upper, fejer, error = 0.0, 0.0, 0.0
    for node in range(nodes):
        x, y = majorant(theta * h, ratio, node / nodes)
        weight = (2.0 if node else 1.0) / nodes
        upper += weight * (x * grid[REAL, node] - y * grid[IMAG, node])
        fejer += weight * (1 - node / nodes) * grid[REAL, node]
        error += share * grid[STAKE, node] * (grid[RADIUS, node] + rounding)
    return found.log_factor + log_met, upper, fejer, error


@inlined
def _log_tied(
    atoms: Any, strata: Any, found: Tilted, theta: float, h: float, grid: np.ndarray
) -> float:
    """The chance of a sum within about h of the cutoff, for a tiny h and unmerged values.

    The period is as tiny, so the other sums land anywhere in it, and add about 1/nodes.
    """
    for node in range(_TIE_NODES):
        grid[STAKE, node] = 1e3
    spacing, mean = 1 / (h * _TIE_NODES), -2.0
    log_met = transform(atoms, strata, found.cutoff, theta, spacing, np.int64(_TIE_NODES), grid)  # type: ignore[arg-type]
    for node in range(1, _TIE_NODES):
        mean += 2 * (1 - node / _TIE_NODES) * (grid[REAL, node] - grid[RADIUS, node])
    if np.isnan(log_met) or not mean > 0:
        return -np.inf
    return found.log_factor + log_met + math.log(mean / _TIE_NODES)


@borrowing
def bracket(
    tree: Any,
    strata: Any,
    sign: float,
    cutoff: float,
    step: float,
    goal: Goal,
    atoms: Any,
    grid: np.ndarray,
) -> tuple[float, float]:
    """Logs of the two ends for P(sign·S ≥ cutoff). If `step`, the cutoff is on the sums' lattice.

    The upper end is never reported below a floor that is far under any sound result. The floor is
    known before the inversion, so screening can stop there, and gets it with NaN for the lower end.
    """
    theta, found = aim(tree, strata, sign, cutoff, atoms, grid)
    sd = found.sd
    z, slope = theta * sd, theta - found.excess / sd**2
    floor = min(found.log_factor + found.log_met - math.log(100 * (1 + z)), -5.0)
    if floor > goal.stop:
        return np.nan, floor
    hazard = (slope + math.sqrt(slope**2 + 2.5 / sd**2)) / 2
    typical = 0.4 * math.exp(-min((found.excess / sd) ** 2 / 2, 8.0)) / max(hazard * sd, 0.05)
    log_guess = found.log_factor + found.log_met + math.log(typical)
    width = max(_WIDTH, math.exp(min(goal.allowed - log_guess, -0.7)))
    if log_guess + goal.weight < LOG_DEEP - 3:
        width = max(width, min(-0.003 * (log_guess + goal.weight), 1.0))

    lower, upper = -np.inf, min(found.log_chernoff, 0.0)
    h, care, stretch, log_atom = min(width / hazard, sd), 1.0, 1.0, goal.atom
    has_few_runs = strata[-1].stop - strata[0].first <= _TIE_RUNS * strata.size
    for attempt in range(_ROUNDS):
        if upper <= goal.allowed or upper <= lower + 2 * width:
            break
        h = step if h < 1.5 * step else h
        # Merging must spare the main peak, and leave the envelope low at the highest frequency.
        merging = min(width / 8 * (sd / (z + 2)) ** 2, found.terms * h**2 / 200) / care
        limit = 1.0 if found.terms > 20 and attempt < 2 else 0.125
        fine = tilt(tree, strata, sign, cutoff, theta, (2 * merging) ** 1.5 / sd, limit, atoms)
        period = 4 * sd + 1.5 * fine.jump + abs(found.excess)
        period = stretch * max(period, (7.5 + min(z, 3.8) ** 2 / 2) / theta)
        if not period / h < MOST_NODES:
            break
        log_scale, mean, fejer, error = _invert(
            atoms, strata, fine, theta, h, math.ceil(period / h), width / 5 * typical / care, grid
        )
        if np.isnan(log_scale) or not 0 < mean + error < np.inf:
            break
        fejer = 0.0 if h == step else fejer
        is_lumpy = fejer - math.exp(min(log_atom - log_scale, 0.0)) > 2 * width * mean
        if is_lumpy and has_few_runs and not attempt:  # other counts may give the observed sum
            fine = tilt(tree, strata, sign, cutoff, theta, np.float64(0.0), limit, atoms)
            tie = min(math.pi * max(10 * goal.tie, 1e4 * fine.rounding), h / 100)
            log_atom = max(log_atom, _log_tied(atoms, strata, fine, theta, tie, grid))
        fejer = max(fejer - math.exp(min(log_atom - log_scale, 0.0)), 0.0)
        wrapped = 0.003 * typical / stretch**8
        upper = min(upper, log_scale + math.log(mean + error))
        if mean > error + fejer + wrapped:
            lower = max(lower, log_scale + math.log(mean - error - fejer - wrapped))
        if wrapped > width / 8 * mean:
            stretch *= 1.4
        if 2 * error > fejer / 2:
            care *= 5
        if fejer > width * mean:
            h /= 3.5
    if np.isnan(lower + floor + found.log_chernoff):
        return -np.inf, 0.0
    return lower, max(upper, floor)
