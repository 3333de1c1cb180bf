"""Take each value independently, with chances that centre the counts and the sum on the test's.

With Z the product of the 1 + odds, P(S ≥ s) is Z·exp(-Σ log_odds·quota - θs) over the number of
arrangements, times the tilted mean of exp(-θ(S - s)) where S ≥ s and the quotas are met. Here S
and s are measured from the strata's centres, which leaves the sum uncorrelated with the counts.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.core.vector import exp_nonpositive, log_choose, logistic_pair
from ispvalue.permutation.data.rounding import EPSILON
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.exact.bound.blocks import cover, most_variance


class Tilted(NamedTuple):
    excess: float  # of the sum's mean over the cutoff
    sd: float
    log_met: float  # a guess at the chance that the quotas are met
    cutoff: float  # from the centres
    jump: float  # the length of the steps that skew the sum
    terms: float  # how many values share its variance, in effect
    log_factor: float  # in front of the tilted mean
    log_chernoff: float  # a bound in itself
    rounding: float  # of the sum


@inlined
def _meet_quota(atoms: Any, stratum: Any, theta: float) -> None:
    """Newton's method, kept within a bracket."""
    low, high, stride = -np.inf, np.inf, 2.0
    for _ in range(100):
        surplus, variance = -np.float64(stratum.quota), 0.0
        for place in range(stratum.first, stratum.atoms_stop):
            taken, left = logistic_pair(stratum.log_odds + theta * atoms[place].value)
            surplus += atoms[place].size * taken
            variance += atoms[place].size * taken * left
        if abs(surplus) <= 0.02 * min(variance, math.sqrt(variance)) + 1e-9:
            return
        low, high = (low, stratum.log_odds) if surplus > 0 else (stratum.log_odds, high)
        guess = stratum.log_odds - max(-stride, min(surplus / variance, stride))
        stratum.log_odds, stride = guess if low < guess < high else (low + high) / 2, 2 * stride


@borrowing
def tilt(
    tree: Any,
    strata: Any,
    sign: float,
    cutoff: float,
    theta: float,
    blur: float,
    limit: float,
    atoms: Any,
) -> Tilted:
    """Set the atoms and the strata for this θ, starting from the strata's last tilt."""
    mean, second, third, fourth = 0.0, 1e-150, 0.0, 1e-300
    log_factor, log_met, error, in_sum, in_logs = 0.0, 0.0, 0.0, abs(cutoff), 1.0
    for index in range(strata.size):
        stratum = strata[index]
        cover(tree, stratum, sign, theta, blur, limit, atoms)
        if stratum.quota != FREE:
            _meet_quota(atoms, stratum, theta)
        variance, moment, stratum.error = 1e-300, 0.0, 0.0
        for place in range(stratum.first, stratum.atoms_stop):
            atom = atoms[place]
            log_odds = stratum.log_odds + theta * atom.value
            atom.chance, left = logistic_pair(log_odds)
            atom.variance = atom.size * atom.chance * left
            atom.most = most_variance(log_odds, theta * atom.radius) if atom.radius else 0.0
            stratum.error += atom.most * atom.squares / 2
            variance, moment = variance + atom.variance, moment + atom.variance * atom.value
            term = max(log_odds, 0.0) + math.log1p(exp_nonpositive(-abs(log_odds)))
            log_factor, in_logs = log_factor + atom.size * term, in_logs + atom.size * term
        stratum.variance, error, shift = variance, error + stratum.error, 0.0
        if stratum.quota == FREE:
            log_factor -= stratum.total * math.log(2.0)
        else:
            shift = moment / variance
            stratum.centre += shift
            stratum.log_odds += theta * shift
            cutoff -= stratum.quota * stratum.centre
            log_factor -= stratum.log_odds * stratum.quota
            log_factor -= log_choose(stratum.total, stratum.quota)
            log_met -= math.log1p(2 * math.pi * variance) / 2
        in_logs += stratum.total * 30.0 + abs(stratum.log_odds * stratum.quota)
        in_sum += abs(stratum.quota * stratum.centre)
        for place in range(stratum.first, stratum.atoms_stop):
            atom = atoms[place]
            atom.value -= shift
            mean += atom.size * atom.chance * atom.value
            in_sum += atom.size * atom.chance * (abs(atom.value) + abs(stratum.centre))
            square = atom.variance * atom.value**2
            second, third = second + square, third + square * abs(atom.value)
            fourth += square * atom.value**2
    rounding = 64 * EPSILON * in_sum
    log_factor += 256 * EPSILON * in_logs + theta * (rounding - cutoff)
    return Tilted(
        mean - cutoff,
        math.sqrt(second),
        log_met,
        cutoff,
        third / second,
        second**2 / fourth,
        log_factor,
        log_factor + theta**2 * error,
        rounding,
    )
