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

from ispvalue.core.compiling import inlined, subroutine
from ispvalue.core.vector import exp_nonpositive, half_angle
from ispvalue.permutation.data.runs import FREE

_TURN = 2 * math.pi
_LANES = 256  # nodes at a time, which stay in the first-level cache


@subroutine
def _add_waves(atoms: Any, spacing: float, real: np.ndarray, imag: np.ndarray) -> None:
    """Add Σ variance·(exp(ita) - 1) at t = 0, spacing, 2·spacing, ..."""
    for place in range(atoms.size):
        speed, twice = spacing * atoms[place].value, 2 * atoms[place].variance
        for node in range(real.size):
            sine, cosine = half_angle(speed * np.int32(node))
            real[node] -= twice * sine * sine
            imag[node] += twice * sine * cosine


@subroutine
def _multiply(atoms: Any, t: np.ndarray, v: np.ndarray, found: np.ndarray) -> None:
    """φ by squaring, bit by bit of the sizes, with how near a merged value's factor comes to 0."""
    real, imag, near, bits = found[0], found[1], found[2], 0
    for lane in range(t.size):
        real[lane], imag[lane], near[lane] = 1.0, 0.0, 0.0
    for place in range(atoms.size):
        bits |= atoms[place].size
    bit = 1
    while 2 * bit <= bits:
        bit *= 2
    while bit:
        for lane in range(t.size):
            x, y = real[lane], imag[lane]
            real[lane], imag[lane] = x * x - y * y, 2 * x * y
        for place in range(atoms.size):
            atom = atoms[place]
            if atom.size & bit:
                value, twice, most = atom.value, 2 * atom.chance, 4 * atom.most
                radius = math.pi * atom.radius
                for lane in range(t.size):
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


@subroutine
def apply_stratum(
    atoms: Any,
    stratum: Any,
    theta: float,
    spacing: float,
    stakes: np.ndarray,
    balls: np.ndarray,
    budget: float,
) -> float:
    """Multiply `balls` (real parts, imaginary parts, radii) by the stratum's function.

    It is scaled to about 1 at t = 0. An error e at a node is negligible if e·stakes ≤ 1. Gives the
    budget of factors that is left, and stops short if that is negative.
    """
    nodes, points, variance = stakes.size, _points_in_v(stratum), stratum.variance
    scale = 1.0 if stratum.quota == FREE else math.sqrt(1 + _TURN * variance)
    own, windows = np.zeros((5, nodes)), np.zeros((2, nodes), np.int64)
    real, imag, radius, wave_real, wave_imag = own[0], own[1], own[2], own[3], own[4]
    _add_waves(atoms, spacing, wave_real, wave_imag)

    lanes, at_zero = 0, theta**2 * stratum.error
    for node in range(nodes):
        t = _TURN * spacing * node
        merging = stratum.error * (3 * theta**2 + 2 * theta * t + t * t) + 1e-10 * variance
        x, y = variance + wave_real[node], wave_imag[node]
        height = math.sqrt(x * x + y * y)
        stake = stakes[node] * scale * (abs(balls[0, node]) + abs(balls[1, node]) + balls[2, node])
        decay = variance - height  # of the envelope at its peak in v
        if stake * exp_nonpositive(min(-decay, 0.0)) > 1:
            decay = max(math.log(stake), decay)  # outside the window
            first, count = 0, points
            if variance - decay > -height:
                middle = -math.atan2(y, x) * points / _TURN
                half = math.acos(min((variance - decay) / height, 1.0)) * points / _TURN
                first = math.ceil(middle - half)
                count = min(math.floor(middle + half) - first + 1, points)
            windows[0, node], windows[1, node], lanes = first, count, lanes + count
        envelope = math.exp(at_zero) * exp_nonpositive(min(merging - at_zero - decay, 0.0))
        radius[node] = envelope * (points - windows[1, node])
    budget -= (nodes + lanes) * atoms.size
    if budget < 0:
        return budget

    batch, owners = np.zeros((5, _LANES)), np.empty(_LANES, np.int64)
    node, offset = 0, 0
    while lanes:
        filled = min(lanes, _LANES)
        for lane in range(filled):
            while offset == windows[1, node]:
                node, offset = node + 1, 0
            batch[3, lane], batch[4, lane] = spacing * node, (windows[0, node] + offset) / points
            owners[lane], offset = node, offset + 1
        padded = (filled + 7) // 8 * 8
        _multiply(atoms, batch[3, :padded], batch[4, :padded], batch)
        for lane in range(filled):
            owner, x, y = owners[lane], batch[0, lane], batch[1, lane]
            sine, cosine = half_angle(-batch[4, lane] * stratum.quota)
            a, b = 1 - 2 * sine * sine, 2 * sine * cosine
            real[owner], imag[owner] = real[owner] + x * a - y * b, imag[owner] + x * b + y * a
            size, t = math.sqrt(x * x + y * y), _TURN * batch[3, lane]
            # The log of a factor has the second derivative q²w/(1 - near) in a, at most.
            error = (theta**2 + t * t) * stratum.error / max(1 - batch[2, lane], 1e-300)
            if error < 1:
                radius[owner] += size * error * (1 + error)
            else:
                sine, cosine = half_angle(batch[4, lane])
                wave = (variance + wave_real[owner]) * (1 - 2 * sine * sine)
                decay = variance - wave + wave_imag[owner] * 2 * sine * cosine
                merging = stratum.error * (3 * theta**2 + 2 * theta * t + t * t) + 1e-10 * variance
                radius[owner] += size + math.exp(min(merging - decay, at_zero))
        lanes -= filled

    for node in range(nodes):
        a, b = real[node] * scale / points, imag[node] * scale / points
        spread = radius[node] * scale / points
        x, y, known = balls[0, node], balls[1, node], balls[2, node]
        balls[0, node], balls[1, node] = x * a - y * b, x * b + y * a
        balls[2, node] = known * (math.sqrt(a * a + b * b) + spread)
        balls[2, node] += spread * math.sqrt(x * x + y * y)
    return budget
