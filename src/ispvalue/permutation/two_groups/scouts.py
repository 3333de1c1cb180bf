"""Simple tilts that search for parts of a tail which a learned ladder has left behind.

The part that carries the tail at one depth may end at the next. Kolmogorov–Smirnov on ties first
grows at a middle cut, but its largest values lie at an outer cut, and no small step leads there.
Welch's t first grows by a few large values, and later by a group whose values are nearly alike.
"""

import math
from collections.abc import Iterator

import numpy as np

from ispvalue.permutation.data.runs import Design
from ispvalue.permutation.draws.ladder import DEPTH, TILT, SumLadder
from ispvalue.permutation.draws.urn import Urn
from ispvalue.permutation.two_groups.fitting import knots

_MOST_CENTRES = 9


def _scores(design: Design) -> Iterator[np.ndarray]:
    """Being above a cut, and the squared distance from a centre."""
    cuts = knots(design.values, design.sizes)
    steps = np.searchsorted(cuts, design.values, "right") - 1
    for step in range(1, cuts.size):
        yield (steps >= step).astype(float)
    for centre in np.linspace(0, cuts.size - 1, min(2 * cuts.size - 1, _MOST_CENTRES + 2))[1:-1]:
        yield (steps - centre) ** 2


class Scouts:
    """A tilt for each of a few scores of the values, and a tilt against it."""

    def __init__(self, design: Design, urn: Urn) -> None:
        directions = []
        self._rungs: list[np.ndarray] = []
        for scores in _scores(design):
            for sign in (1, -1):
                directions.append(sign * urn.totals(scores * design.sizes) / urn.sizes)
                ladder = SumLadder(design._replace(values=scores), sign)
                self._rungs.append(ladder.rungs(math.inf).copy())
        self._directions = np.array(directions)

    def __len__(self) -> int:
        return len(self._rungs)

    def tilts(self, depth: float) -> np.ndarray:
        """By scout and bin: each as near to `depth` as it can go."""
        strengths = [np.interp(depth, rungs[:, DEPTH], rungs[:, TILT]) for rungs in self._rungs]
        return self._directions * np.reshape(strengths, (-1, 1))
