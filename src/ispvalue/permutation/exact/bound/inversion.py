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
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.exact.bound.strata import null_moments
from ispvalue.permutation.exact.bound.tilt import Tilted, tilt
from ispvalue.permutation.exact.bound.transform import IMAG, RADIUS, REAL, STAKE, transform

LOG_DEEP = -70.0  # below this, it is the log of the p-value that is to be accurate
_WIDTH = 0.07  # of the first bracket, in logs; the exact value is near its middle
_ROUNDS = 7
MOST_NODES = 200_008


class Goal(NamedTuple):
    """All in logs, and on the scale of the tail that is asked for."""

    weight: float  # by which the tail is multiplied in the p-value
    allowed: float  # an error that does not matter
    atom: float  # the chance of the observed counts, which the lower end leaves out
    stop: float  # a tail that is sure to be reported above this may be left unfinished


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
def _given_quotas(atoms: Any, strata: Any, found: Tilted, theta: float, grid: np.ndarray) -> Tilted:
    """Holding a count moves the sum's moments a little, which adds up over many strata."""
    t, grid[STAKE, 0], grid[STAKE, 1] = 0.02 / found.sd, 1e12, 1e12
    centre, spacing = found.cutoff + found.excess, t / (2 * math.pi)
    log_met = transform(atoms, strata, centre, theta, spacing, np.int64(2), grid)  # type: ignore[arg-type]
    x, y = grid[REAL, 1], grid[IMAG, 1]
    if np.isnan(log_met) or not 0.99 < x * x + y * y < 1 - 1e-5:
        return found
    excess, sd = found.excess + math.atan2(y, x) / t, math.sqrt(-math.log(x * x + y * y)) / t
    return Tilted(excess, sd, log_met, *found[3:])


@inlined
def _untilt(strata: Any, sign: float) -> float:
    """Gives the least θ that is of use: with less, g decays too slowly for a short period."""
    reach = 0.0
    for place in range(strata.size):
        stratum = strata[place]
        stratum.centre, stratum.log_odds = sign * stratum.mean, 0.0
        if stratum.quota != FREE:
            stratum.log_odds = math.log(stratum.quota / (stratum.total - stratum.quota))
        reach = max(reach, stratum.reach)
    return 1.5 / max(math.sqrt(null_moments(strata)[1]), reach)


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
    theta = low = _untilt(strata, sign)
    high, sd = np.inf, 1.5 / theta
    for _ in range(60):
        found = tilt(tree, strata, sign, cutoff, theta, 4e-4 * sd**2, np.float64(1.0), atoms)
        if strata.size > 1:
            found = _given_quotas(atoms, strata, found, theta, grid)
        is_stale, sd = found.sd < sd / 3, found.sd
        is_met = abs(found.excess) <= 0.2 * sd or (found.excess > 0 and theta == low)
        if (is_met and not is_stale) or theta * found.rounding > 1e-6:
            break
        if not is_stale:
            low, high = (low, theta) if found.excess > 0 else (theta, high)
            guess = min(theta - found.excess / sd**2, max(3 * theta, theta + 1.5 / found.jump))
            theta = guess if low < guess < high else (low + min(high, 9 * low)) / 2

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
    h, care, stretch = min(width / hazard, sd), 1.0, 1.0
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
        atom = math.exp(min(goal.atom - log_scale, 0.0))
        fejer = 0.0 if h == step else max(fejer - atom, 0.0)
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
    return lower, max(upper, floor)
