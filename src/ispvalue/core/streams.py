"""Random streams, one for each test, so that no result depends on threads, chunks or job order.

A stream is a 64-bit key. Its k-th number is the SplitMix64 output function of key + k·γ (Steele,
Lea and Flood 2014), which needs no state and so runs in vector lanes.
"""

import hashlib
from typing import Any, TypeAlias

import numpy as np

from ispvalue.core.compiling import kernel
from ispvalue.core.errors import InputError

Seed: TypeAlias = int | np.integer | np.random.SeedSequence | np.random.Generator | None

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a non-negative whole number, a Generator or None, not {rng!r}"
        ) from None


def root_key(rng: Seed) -> np.uint64:
    """The key from which all streams of one call derive."""
    return as_generator(rng).integers(2**64, dtype=np.uint64)


def name_key(name: object) -> np.uint64:
    """A key for a name that is the same in every process."""
    digest = hashlib.blake2b(str(name).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def named_generator(seed: int, *identity: object) -> np.random.Generator:
    """A NumPy generator that belongs to one piece of work."""
    return np.random.default_rng([seed, *(int(name_key(part)) for part in identity)])


@kernel
def random_bits(key: np.uint64, counter: Any) -> np.uint64:
    """The stream's number at `counter`. It also serves as the key of a substream."""
    bits = key + (np.uint64(counter) + np.uint64(1)) * _GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    return bits ^ (bits >> np.uint64(31))


def substream(key: np.uint64, counter: int) -> np.uint64:
    """`random_bits` for use from Python, where it would lose its type."""
    return np.uint64(random_bits(key, int(counter)))


def substreams(keys: np.ndarray | np.uint64, counters: np.ndarray | int) -> np.ndarray:
    """The same for arrays of keys or of counters."""
    plain = getattr(random_bits, "py_func", random_bits)
    with np.errstate(over="ignore"):
        return plain(keys, np.asarray(counters).astype(np.uint64))


@kernel
def uniform(key: np.uint64, counter: int) -> float:
    """The stream's number at `counter`, in [0, 1)."""
    return float(np.int64(random_bits(key, counter) >> np.uint64(11))) * 2.0**-53


@kernel
def fill_bits(key: np.uint64, counter: int, out: np.ndarray) -> int:
    """Fill `out` from `counter` on, and return the next unused counter."""
    for index in range(out.size):
        out[index] = random_bits(key, counter + index)
    return counter + out.size


@kernel
def binomial(key: np.uint64, trials: int, chance: float) -> int:
    if chance >= 1.0:
        return trials
    successes = 0
    for trial in range(trials):
        successes += uniform(key, trial) < chance
    return successes
