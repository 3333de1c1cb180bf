"""Find the tilt that puts the sum's mean at the cutoff."""

import math
from typing import Any

import numpy as np

from ispvalue.core.compiling import inlined
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.exact.bound.strata import null_moments
from ispvalue.permutation.exact.bound.tilt import Tilted, tilt
from ispvalue.permutation.exact.bound.transform import IMAG, REAL, STAKE, transform

_STEPS = 60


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


@inlined
def aim(
    tree: Any, strata: Any, sign: float, cutoff: float, atoms: Any, grid: np.ndarray
) -> tuple[float, Tilted]:
    """Newton's method within a bracket, on a few atoms that are chosen anew at each step."""
    theta = low = _untilt(strata, sign)
    high, sd = np.inf, 1.5 / theta
    for attempt in range(_STEPS):
        found = tilt(tree, strata, sign, cutoff, theta, 4e-4 * sd**2, np.float64(1.0), atoms)
        if strata.size > 1:
            found = _given_quotas(atoms, strata, found, theta, grid)
        is_stale, sd = found.sd < sd / 3, found.sd
        is_met = abs(found.excess) <= 0.2 * sd or (found.excess > 0 and theta == low)
        if (is_met and not is_stale) or theta * found.rounding > 1e-6 or attempt == _STEPS - 1:
            break
        if not is_stale:
            low, high = (low, theta) if found.excess > 0 else (theta, high)
            guess = min(theta - found.excess / sd**2, max(3 * theta, theta + 1.5 / found.jump))
            theta = guess if low < guess < high else (low + min(high, 9 * low)) / 2
    return theta, found
