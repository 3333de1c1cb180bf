"""A simulated recording with planted links, in which the jitter null is exact for other pairs.

A unit fires independently in each 1 ms bin, at a rate that is constant within each window. A
source's spike multiplies its target's chance in one later bin by the link's gain, and its silence
multiplies it by just enough less (or more) that the mean stays the same. So a target by itself is
as uniform as any unit. Each source has one target, so units without a link are independent.
"""

import numpy as np

WINDOW = 10
_RATE_SPREAD = 1.0  # of the log-rates
_MODULATION_WINDOWS = 100
_EXCITATORY_SHARE = 0.7
_EXCITATORY_GAINS = (1.5, 12.0)
_INHIBITORY_GAINS = (0.02, 0.6)


def plant_links(units: int, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    order = rng.permutation(units)
    excitatory = rng.random(count) < _EXCITATORY_SHARE
    low, high = np.log(np.where(excitatory[:, None], _EXCITATORY_GAINS, _INHIBITORY_GAINS)).T
    return {
        "source": order[:count],
        "target": np.resize(order[count:], count),
        "lag": rng.integers(1, 5, count),
        "gain": np.exp(rng.uniform(low, high)),
    }


def _window_chances(
    units: int, windows: int, spikes: float, rng: np.random.Generator
) -> np.ndarray:
    """Skewed rates, all following one slow signal to different degrees."""
    knots = rng.standard_normal(windows // _MODULATION_WINDOWS + 2)
    signal = np.interp(np.arange(windows) / _MODULATION_WINDOWS, np.arange(knots.size), knots)
    chances = np.exp(
        rng.uniform(0.2, 0.8, (units, 1)) * signal + rng.normal(0, _RATE_SPREAD, (units, 1))
    )
    chances *= spikes / (WINDOW * chances.sum())
    return chances


def simulate(
    units: int, windows: int, spikes: float, links: dict[str, np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """Each unit's bins."""
    window_chances = _window_chances(units, windows, spikes, rng)
    trains: dict[int, np.ndarray] = {}
    for unit in sorted(range(units), key=lambda unit: unit in links["target"]):
        chances = np.repeat(window_chances[unit], WINDOW)
        for link in np.flatnonzero(links["target"] == unit):
            source, lag, gain = (links[name][link] for name in ("source", "lag", "gain"))
            source_chances = np.repeat(window_chances[source], WINDOW)
            gains = np.minimum(gain, 1 / source_chances)
            factors = (1 - gains * source_chances) / (1 - source_chances)
            factors[trains[source]] = gains[trains[source]]
            chances[lag:] *= factors[:-lag]
        trains[unit] = np.flatnonzero(rng.random(chances.size) < chances)
    return [trains[unit] for unit in range(units)]
