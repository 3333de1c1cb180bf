"""Deep p-values against exact recursions."""

import numpy as np
import pytest
from truth import upper_tails

from ispvalue import permutation_test

DEPTHS = [2, 4, 7, 10, 13, 16, 19, 22, 25]
REPEATS = 40


def make_case(name, rng):
    """Whole-number values, each one's stratum, and a labelling with the right quotas."""
    if name == "paired":
        pairs = rng.integers(0, 60, 200)
        return pairs, np.repeat(np.arange(100), 2), np.tile([True, False], 100)
    strata = np.arange(100) // 25 if name == "stratified" else np.zeros(100, int)
    values = rng.poisson(8, 100) if name == "tied" else rng.permutation(100)
    return values, strata, np.arange(100) % 2 == 0


def climb(values, strata, labels, target, rng):
    """Swap labels within strata, until the first group's sum reaches target."""
    labels = labels.copy()
    while (short := target - values[labels].sum()) > 0:
        gains = values[None] - values[:, None]
        allowed = labels[:, None] & ~labels & (strata[:, None] == strata) & (gains > 0)
        fitting = allowed & (gains <= max(short, gains[allowed].min()))
        moves = np.argwhere(fitting & (gains == gains[fitting].max()))
        labels[moves[rng.integers(len(moves))]] ^= True
    return labels


def relative_errors(name, rng):
    values, strata, labels = make_case(name, rng)
    tails = upper_tails(values, labels, strata)
    options = {
        "rank": {"statistic": "rank"},
        "tied": {},
        "paired": {"paired": True},
        "stratified": {"strata": np.r_[strata[labels], strata[~labels]]},
    }[name]
    for depth in DEPTHS:
        labels = climb(values, strata, labels, np.argmax(tails <= 10.0**-depth), rng)
        exact = tails[values[labels].sum()]
        assert 10.0 ** -(depth + 1) < exact <= 10.0**-depth
        x, y = (np.tile(values[group], (REPEATS, 1)) for group in (labels, ~labels))
        result = permutation_test(
            x, y, axis=1, alternative="greater", n_resamples=10**4, rng=rng, **options
        )
        yield np.sqrt(np.mean((result.pvalue / exact - 1) ** 2))


@pytest.mark.parametrize("name", ["rank", "tied", "paired", "stratified"])
def test_relative_rms_error_is_at_most_a_tenth_down_to_1e_25(name, rng):
    assert max(relative_errors(name, rng)) <= 0.10
