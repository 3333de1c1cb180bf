"""A simulated recording with planted links, in which the jitter null is exact for other pairs.

A unit fires independently in each 1 ms bin, at a rate that is constant within each window. A
source's spike multiplies its target's chance in one later bin by the link's gain, and its silence
multiplies it by just enough less (or more) that the mean stays the same. So a target by itself is
as uniform as any unit. Each source has one target, so units without a link are independent.
"""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class _Rates:
    """Skewed rates, all following one slow signal to different degrees."""

    signal: np.ndarray  # by window
    slopes: np.ndarray  # by unit
    scales: np.ndarray

    @classmethod
    def drawn(cls, units: int, windows: int, spikes: float, rng: np.random.Generator) -> "_Rates":
        knots = rng.standard_normal(windows // _MODULATION_WINDOWS + 2)
        signal = np.interp(np.arange(windows) / _MODULATION_WINDOWS, np.arange(knots.size), knots)
        slopes, scales = rng.uniform(0.2, 0.8, units), np.exp(rng.normal(0, _RATE_SPREAD, units))
        total = WINDOW * scales @ [np.exp(slope * signal).sum() for slope in slopes]
        return cls(signal, slopes, scales * spikes / total)

    def chances(self, unit: int, bins: np.ndarray) -> np.ndarray:
        return self.scales[unit] * np.exp(self.slopes[unit] * self.signal[bins // WINDOW])

    def highest(self, unit: int) -> float:
        return self.scales[unit] * np.exp(self.slopes[unit] * self.signal.max())


def _train(
    unit: int,
    rates: _Rates,
    inputs: list[tuple[int, np.ndarray, int, float]],
    rng: np.random.Generator,
) -> np.ndarray:
    """By thinning. `inputs` has each link's source, its spikes, the lag and the gain.

    The candidates are all bins that follow a source's spike, and a sparse sample of the others.
    """
    length = WINDOW * rates.signal.size
    silences = np.prod([max(1 - rates.highest(source), 1e-9) for source, *_ in inputs])
    bound = min(1.0, rates.highest(unit) / silences)
    sampled = rng.choice(length, rng.binomial(length, bound), replace=False, shuffle=False)
    driven = [spikes[spikes < length - lag] + lag for _, spikes, lag, _ in inputs]
    bins = np.sort(np.concatenate([sampled, *driven]))
    bins = bins[np.diff(bins, prepend=-1) > 0]  # np.unique hashes, which is ten times slower
    chances, offered = rates.chances(unit, bins), np.full(bins.size, bound)
    for (source, _, lag, gain), following in zip(inputs, driven, strict=True):
        source_chances = rates.chances(source, np.maximum(bins - lag, 0))
        gains = np.minimum(gain, 1 / source_chances)
        factors = np.where(bins < lag, 1.0, (1 - gains * source_chances) / (1 - source_chances))
        places = np.searchsorted(bins, following)
        factors[places], offered[places] = gains[places], 1.0
        chances *= factors
    return bins[rng.random(bins.size) * offered < chances]


def simulate(
    units: int, windows: int, spikes: float, links: dict[str, np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """Each unit's bins."""
    rates = _Rates.drawn(units, windows, spikes, rng)
    trains: dict[int, np.ndarray] = {}
    for unit in sorted(range(units), key=lambda unit: unit in links["target"]):
        own = (links[name][links["target"] == unit] for name in ("source", "lag", "gain"))
        inputs = [(each, trains[each], lag, gain) for each, lag, gain in zip(*own, strict=True)]
        trains[unit] = _train(unit, rates, inputs, rng)
    return [trains[unit] for unit in range(units)]
