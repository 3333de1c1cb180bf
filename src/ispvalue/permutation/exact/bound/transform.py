"""The characteristic function of the tilted sum where a stratum's quota is met, within a radius.

The count is held to its quota by the trapezoid rule in a second variable v. A coarse rule lets
other counts in as well, which only adds to the bound. With w = p(1 - p), the product
φ(t, v) = Π(1 - p + p·exp(i(ta + v))) is at most exp(-Σw(1 - cos(ta + v))) in size. This envelope
replaces φ at most nodes, and finds the further peaks of values that lie near a lattice.
Angles are in turns.
"""

import math
from typing import Any

import numpy as np

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.core.vector import half_angle, turned
from ispvalue.permutation.data.runs import FREE

_TURN = 2 * math.pi
_BUDGET = 1e7  # factors for one transform: about 10 ms
_LANES = 256  # nodes at a time, which stay in the first-level cache

# The rows of a grid, which has a column for each t: the product of the strata so far with its
# radius, and how much an error counts; then the rows that `transform` works in.
REAL, IMAG, RADIUS, STAKE = range(4)
_REAL, _IMAG, _RADIUS, _WAVE_REAL, _WAVE_IMAG, _FIRST, _COUNT = range(4, 11)
_PHI_REAL, _PHI_IMAG, _NEAR, _T, _V, _NODE = range(11, 17)  # a column for each lane
ROWS = 17


@borrowing
def _add_waves(atoms: Any, spacing: float, nodes: int, grid: np.ndarray) -> None:
    """Add Σ variance·(exp(ita) - 1) at t = 0, spacing, 2·spacing, ..."""
    real, imag = grid[_WAVE_REAL], grid[_WAVE_IMAG]
    for place in range(atoms.size):
        speed, twice = spacing * atoms[place].value, 2 * atoms[place].variance
        for node in range(nodes):
            sine, cosine = half_angle(speed * np.int32(node))
            real[node] -= twice * sine * sine
            imag[node] += twice * sine * cosine


@borrowing
def _multiply(atoms: Any, lanes: int, grid: np.ndarray) -> None:
    """φ by squaring, bit by bit of the sizes, with how near a merged value's factor comes to 0."""
    real, imag, near, bits = grid[_PHI_REAL], grid[_PHI_IMAG], grid[_NEAR], 0
    t, v = grid[_T], grid[_V]
    for lane in range(lanes):
        real[lane], imag[lane], near[lane] = 1.0, 0.0, 0.0
    for place in range(atoms.size):
        bits |= atoms[place].size
    bit = 1
    while 2 * bit <= bits:
        bit *= 2
    while bit:
        for lane in range(lanes):
            x, y = real[lane], imag[lane]
            real[lane], imag[lane] = x * x - y * y, 2 * x * y
        for place in range(atoms.size):
            atom = atoms[place]
            if atom.size & bit:
                value, twice, most = atom.value, 2 * atom.chance, 4 * atom.most
                radius = math.pi * atom.radius
                for lane in range(lanes):
                    sine, cosine = half_angle(t[lane] * value + v[lane])
                    a, b = 1 - twice * sine * sine, twice * sine * cosine
                    x, y = real[lane], imag[lane]
                    real[lane], imag[lane] = x * a - y * b, x * b + y * a
                    widest = abs(sine) + t[lane] * radius
                    lost = most * widest * widest if widest < 1 else most
                    near[lane] = lost if lost > near[lane] else near[lane]
        bit //= 2


@inlined
def _points_in_v(stratum: Any) -> int:
    if stratum.quota == FREE:
        return 1
    exact = max(stratum.quota, stratum.total - stratum.quota) + 1
    return min(int(4 * math.sqrt(stratum.variance) + 4.5), exact)


@inlined
def _log_envelope(stratum: Any, theta: float, t: float, decay: float) -> float:
    """Of the true values, where that of the merged ones is -decay."""
    merging = stratum.error * (2 * theta * (theta + t) + t * t) + 1e-10 * stratum.variance
    return theta * theta * stratum.error + min(merging - decay, 0.0)


@borrowing
def _choose_nodes(
    stratum: Any, theta: float, spacing: float, nodes: int, points: int, scale: float, grid: Any
) -> int:
    """For each t, the window in v outside which the envelope will do. Gives the windows' sum."""
    lanes, variance = 0, stratum.variance
    for node in range(nodes):
        x, y = variance + grid[_WAVE_REAL, node], grid[_WAVE_IMAG, node]
        height, first, count = math.sqrt(x * x + y * y), 0, 0
        so_far = abs(grid[REAL, node]) + abs(grid[IMAG, node]) + grid[RADIUS, node]
        stake, decay = grid[STAKE, node] * scale * so_far, variance - height  # at the peak in v
        if stake * math.exp(-decay) > 1:
            decay, count = max(math.log(stake), decay), points  # outside the window
            if variance - decay > -height:
                middle = -math.atan2(y, x) * points / _TURN
                half = math.acos(min((variance - decay) / height, 1.0)) * points / _TURN
                first = math.ceil(middle - half)
                count = min(math.floor(middle + half) - first + 1, points)
        grid[_FIRST, node], grid[_COUNT, node], lanes = first, count, lanes + count
        envelope = math.exp(_log_envelope(stratum, theta, _TURN * spacing * node, decay))
        grid[_REAL, node] = grid[_IMAG, node] = 0.0
        grid[_RADIUS, node] = envelope * (points - count)
    return lanes


@borrowing
def _add_lanes(stratum: Any, theta: float, lanes: int, grid: np.ndarray) -> None:
    """Add φ·exp(-iv·quota) to its t, with the error that merging may have made."""
    for lane in range(lanes):
        node, x, y = int(grid[_NODE, lane]), grid[_PHI_REAL, lane], grid[_PHI_IMAG, lane]
        a, b = turned(-grid[_V, lane] * stratum.quota)
        grid[_REAL, node] += x * a - y * b
        grid[_IMAG, node] += x * b + y * a
        size, t = math.sqrt(x * x + y * y), _TURN * grid[_T, lane]
        # The second derivative in a of a factor's log is at most |θ + it|²·w/(1 - near).
        error = (theta * theta + t * t) * stratum.error / max(1 - grid[_NEAR, lane], 1e-300)
        if error < 1:
            grid[_RADIUS, node] += size * error * (1 + error)
        else:
            a, b = turned(grid[_V, lane])
            wave = (stratum.variance + grid[_WAVE_REAL, node]) * a - grid[_WAVE_IMAG, node] * b
            envelope = math.exp(_log_envelope(stratum, theta, t, stratum.variance - wave))
            grid[_RADIUS, node] += size + envelope


@inlined
def _apply_stratum(
    atoms: Any, stratum: Any, theta: float, spacing: float, nodes: int, budget: float, grid: Any
) -> float:
    """Multiply the grid's product by the stratum's function, scaled to 1 at t = 0.

    Gives what is left of the budget of factors, and stops short if that is negative.
    """
    points = _points_in_v(stratum)
    scale = 1.0 if stratum.quota == FREE else math.sqrt(1 + _TURN * stratum.variance)
    for node in range(nodes):
        grid[_WAVE_REAL, node] = grid[_WAVE_IMAG, node] = 0.0
    _add_waves(atoms, spacing, nodes, grid)
    lanes = _choose_nodes(stratum, theta, spacing, nodes, points, scale, grid)
    budget -= (nodes + lanes) * atoms.size
    if budget < 0:
        return budget

    node, offset = 0, 0
    while lanes:
        filled = min(lanes, _LANES)
        padded = (filled + 7) // 8 * 8
        for lane in range(padded):
            while offset == grid[_COUNT, node] and lane < filled:
                node, offset = node + 1, 0
            grid[_T, lane], grid[_V, lane] = spacing * node, (grid[_FIRST, node] + offset) / points
            grid[_NODE, lane], offset = node, offset + 1
        _multiply(atoms, padded, grid)
        _add_lanes(stratum, theta, filled, grid)
        lanes -= filled

    stratum.met = max(grid[_REAL, 0], 1e-100) / points
    scale = 1 / (points * stratum.met)
    for node in range(nodes):
        a, b, own = (
            grid[_REAL, node] * scale,
            grid[_IMAG, node] * scale,
            grid[_RADIUS, node] * scale,
        )
        x, y = grid[REAL, node], grid[IMAG, node]
        grid[REAL, node], grid[IMAG, node] = x * a - y * b, x * b + y * a
        grid[RADIUS, node] *= math.sqrt(a * a + b * b) + own
        grid[RADIUS, node] += own * math.sqrt(x * x + y * y)
    return budget


@borrowing
def transform(
    atoms: Any, strata: Any, cutoff: float, theta: float, spacing: float, nodes: int, grid: Any
) -> float:
    """Fill the grid for the sum less the cutoff, given that the quotas are met.

    An error is negligible if its product with the node's `STAKE` is below 1. Gives the log of the
    chance that they are met, or NaN if the work would take too long.
    """
    for node in range(nodes):
        grid[REAL, node], grid[IMAG, node] = turned(-node * spacing * cutoff)
        grid[RADIUS, node] = 0.0
    budget, log_met = _BUDGET, 0.0
    for place in range(strata.size):
        stratum = strata[place]
        own = atoms[stratum.first : stratum.atoms_stop]
        budget = _apply_stratum(own, stratum, theta, spacing, nodes, budget, grid)
        if budget < 0:
            return np.nan
        log_met += math.log(stratum.met)
    return log_met
