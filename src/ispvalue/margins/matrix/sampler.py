"""Draw matrices with given margins, and score given ones (Chen, Diaconis, Holmes and Liu 2005).

For each column, a backward recursion over (place, ones so far) sums the products of odds over all
ways to finish the column, and a walk goes forward through its table. Drawing and scoring are the
same walk, which keeps their laws the same. A column's chance is the product of its rows' odds over
that sum, which holds even where an unlikely matrix passes through entries that have underflowed.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.core.screening import Columns
from ispvalue.core.streams import random_bits, uniform
from ispvalue.margins.matrix.columns import (
    ROWS_PER_RESCALE,
    State,
    close_column,
    new_state,
    open_column,
)
from ispvalue.margins.matrix.frame import FAMILIES, Frame, make_frame
from ispvalue.margins.matrix.statistics import Statistic, evaluate

_CHUNK_CELLS = 2**21
_PILOT_CELLS = 10**6
_FEWEST_PILOT_DRAWS, _MOST_PILOT_DRAWS = 20, 300
_PILOT_START = 2**40  # past every draw of a sample
_HUGE = 1e100


@inlined
def _fill_table(state: State, active: int, table: np.ndarray) -> float:
    """Returns the log of the factor that was taken out of its first row."""
    wanted, log_scale = state.least[active], 0.0
    table[active, wanted - 1], table[active, wanted], table[active, wanted + 1] = 0.0, 1.0, 0.0
    for place in range(active - 1, -1, -1):
        least, most, odds = state.least[place], min(place, wanted), state.odds[place]
        now, later = np.uint64(place), np.uint64(place + 1)
        for ones in range(np.uint64(least), np.uint64(most + 1)):
            table[now, ones] = table[later, ones] + odds * table[later, ones + np.uint64(1)]
        table[now, least - 1] = table[now, most + 1] = 0.0
        if (active - place) % ROWS_PER_RESCALE == 0:
            largest = 0.0
            for ones in range(least, most + 1):
                largest = max(largest, table[now, ones])
            for ones in range(least, most + 1):
                table[now, ones] /= largest
            log_scale += math.log(largest)
    return log_scale


@kernel
def _walk(
    frame: Frame,
    state: State,
    table: np.ndarray,
    key: np.uint64,
    first: int,
    given: bool,
    matrices: np.ndarray,
    log_chances: np.ndarray,
) -> None:
    size = frame.row_sums.size
    for draw in range(len(matrices)):
        stream, active, chance = random_bits(key, first + draw), size, 1.0
        for row in range(size):
            state.rows[row], state.remaining[row] = row, frame.row_sums[row]
        for column in range(frame.column_sums.size):
            open_column(frame, state, column, active)
            log_chances[draw] -= _fill_table(state, active, table)
            chance /= table[0, 0]
            ones = np.uint64(0)
            for place in range(active):
                cell = np.uint64(frame.cells[column, state.rows[place]])
                if given:
                    taken = matrices[draw, cell] > 0
                else:
                    zero = table[place + 1, ones]
                    one = state.odds[place] * table[place + 1, ones + np.uint64(1)]
                    taken = uniform(stream, column * size + place) * (zero + one) < one
                chance *= state.odds[place] if taken else 1.0
                if not 1 / _HUGE < chance < _HUGE:
                    log_chances[draw] += math.log(chance)
                    chance = 1.0
                state.taken[place] = matrices[draw, cell] = taken
                ones += np.uint64(taken)
            active = close_column(state, active)
        log_chances[draw] += math.log(chance)


@dataclass(frozen=True)
class UniformSampler:
    """A proposal for the uniform law. Weights are 1/Q, whose mean is the number of matrices."""

    frame: Frame
    key: np.uint64

    def _weigh(self, matrices: np.ndarray, first: int, given: bool) -> np.ndarray:
        frame, log_chances = self.frame, np.zeros(len(matrices))
        table = np.zeros((frame.row_sums.size + 1, frame.column_sums.max(initial=0) + 3))
        flat = matrices.reshape(len(matrices), frame.template.size)
        _walk(frame, new_state(frame), table, self.key, first, given, flat, log_chances)
        return -log_chances

    def draw(self, draws: range) -> tuple[np.ndarray, np.ndarray]:
        """The matrices with these numbers in the stream, and their log-weights."""
        matrices = np.repeat(self.frame.template[None], len(draws), axis=0)
        return matrices, self._weigh(matrices, draws.start, given=False)

    def log_weights(self, matrices: np.ndarray) -> np.ndarray:
        """Of matrices with the frame's margins."""
        return self._weigh(np.array(matrices, np.uint8, order="C"), 0, given=True)

    def sample(self, statistic: Statistic, draws: range, workers: Workers) -> Columns:
        def run(part: range) -> Columns:
            matrices, log_weights = self.draw(part)
            values = evaluate(statistic, matrices) if len(part) else np.zeros(0)
            return {"statistic": values, "log_weight": log_weights}

        largest = max(1, _CHUNK_CELLS // self.frame.template.size)
        return join_columns(workers.map(run, draws, largest, "draw"))


def choose_sampler(
    row_sums: ArrayLike, column_sums: ArrayLike, proposal: str, key: np.uint64
) -> UniformSampler:
    """For `auto`, the family and orientation whose pilot has the most even weights."""
    if proposal == "paper":
        return UniformSampler(make_frame(row_sums, column_sums, "chen", False, None), key)
    samplers = [
        UniformSampler(make_frame(row_sums, column_sums, family, transposed, key), key)
        for family in FAMILIES
        for transposed in (False, True)
    ]
    cells = samplers[0].frame.template.size
    size = min(max(_PILOT_CELLS // cells, _FEWEST_PILOT_DRAWS), _MOST_PILOT_DRAWS)
    spreads = [each.draw(range(_PILOT_START, _PILOT_START + size))[1].var() for each in samplers]
    return samplers[int(np.argmin(np.round(spreads, 12)))]
