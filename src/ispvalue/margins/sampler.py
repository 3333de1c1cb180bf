"""Draw matrices with given margins, and score given ones (Chen, Diaconis, Holmes and Liu 2005).

For each column, a backward recursion over (place, ones so far) sums the products of odds over all
ways to finish the column. Drawing keeps its whole table and walks forward through it. Scoring
needs only its last value, and runs it for many sets of cell weights at once, in vector lanes.
"""

import math

import numpy as np

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.streams import random_bits, uniform
from ispvalue.margins.columns import (
    ROWS_PER_RESCALE,
    Factors,
    State,
    close_column,
    new_state,
    open_column,
    restart,
    weigh_column,
)
from ispvalue.margins.frame import Frame


@inlined
def _fill_table(state: State, odds: np.ndarray, active: int, table: np.ndarray) -> None:
    wanted = state.least[active]
    table[active, wanted - 1], table[active, wanted], table[active, wanted + 1] = 0.0, 1.0, 0.0
    for place in range(active - 1, -1, -1):
        least, most, chance = state.least[place], min(place, wanted), odds[place, 0]
        now, later = np.uint64(place), np.uint64(place + 1)
        for ones in range(np.uint64(least), np.uint64(most + 1)):
            table[now, ones] = table[later, ones] + chance * table[later, ones + np.uint64(1)]
        table[now, least - 1] = table[now, most + 1] = 0.0
        if (active - place) % ROWS_PER_RESCALE == 0:
            largest = 0.0
            for ones in range(least, most + 1):
                largest = max(largest, table[now, ones])
            for ones in range(least, most + 1):
                table[now, ones] /= largest


@kernel
def draw_matrices(
    frame: Frame, factors: Factors, lanes: np.ndarray, key: np.uint64, identities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A matrix and its log-probability for each identity, under its lane's cell weights."""
    count, size = identities.size, frame.row_sums.size
    template = frame.template.reshape(-1)
    matrices, log_chances = np.empty((count, template.size), np.uint8), np.zeros(count)
    state, odds = new_state(frame), np.empty((size, 1))
    table = np.zeros((size + 1, (frame.column_sums[0] if size else 0) + 3))
    for draw in range(count):
        for cell in range(template.size):
            matrices[draw, cell] = template[cell]
        stream, active, chance = random_bits(key, identities[draw]), restart(frame, state), 1.0
        for column in range(frame.column_sums.size):
            open_column(frame, state, column, active)
            weigh_column(state, factors, column, active, lanes[draw], odds)
            _fill_table(state, odds, active, table)
            ones = np.uint64(0)
            for place in range(active):
                zero = table[place + 1, ones]
                one = odds[place, 0] * table[place + 1, ones + np.uint64(1)]
                taken = uniform(stream, column * size + place) * (zero + one) < one
                chance *= (one if taken else zero) / (zero + one)
                if chance < 1e-200:
                    log_chances[draw] += math.log(chance)
                    chance = 1.0
                state.taken[place] = taken
                matrices[draw, np.uint64(frame.cells[column, state.rows[place]])] = taken
                ones += np.uint64(taken)
            active = close_column(state, active)
        log_chances[draw] += math.log(chance)
    return matrices.reshape((count, frame.template.shape[0], frame.template.shape[1])), log_chances


@kernel
def _step_back(later: np.ndarray, odds: np.ndarray, now: np.ndarray) -> None:
    for ones in range(len(now)):
        for lane in range(odds.size):
            now[ones, lane] = later[ones, lane] + odds[lane] * later[ones + 1, lane]


@kernel
def _rescale(band: np.ndarray, products: np.ndarray, log_chances: np.ndarray) -> None:
    """Bring each lane's band and product back to 1, and move their ratio into the logarithm."""
    totals = np.zeros(products.size)
    for ones in range(len(band)):
        for lane in range(totals.size):
            totals[lane] += band[ones, lane]
    for lane in range(totals.size):
        log_chances[lane] += math.log(products[lane] / totals[lane])
        products[lane], totals[lane] = 1.0, 1 / totals[lane]
    for ones in range(len(band)):
        for lane in range(totals.size):
            band[ones, lane] *= totals[lane]


@kernel
def _score_column(state: State, odds: np.ndarray, active: int, log_chances: np.ndarray) -> None:
    """Add log(product of the taken rows' odds / normaliser) to each lane."""
    wanted, products = state.least[active], np.ones(odds.shape[1])
    tables = np.zeros((2, wanted + 2, products.size))
    tables[active % 2, wanted] = 1.0
    for place in range(active - 1, -1, -1):
        least, most, now = state.least[place], min(place, wanted), place % 2
        _step_back(tables[1 - now, least:], odds[place], tables[now, least : most + 1])
        if state.taken[place]:
            for lane in range(products.size):
                products[lane] *= odds[place, lane]
        if (active - place) % ROWS_PER_RESCALE == 0 or place == 0:
            _rescale(tables[now, least : most + 1], products, log_chances)


@kernel
def score_matrices(frame: Frame, factors: Factors, matrices: np.ndarray) -> np.ndarray:
    """The log-probability of drawing each matrix, which has the frame's margins, in each lane."""
    size, lanes = frame.row_sums.size, factors.values.shape[2]
    log_chances = np.zeros((len(matrices), lanes))
    state, odds = new_state(frame), np.empty((size, lanes))
    for index in range(len(matrices)):
        cells, active = matrices[index].reshape(-1), restart(frame, state)
        for column in range(frame.column_sums.size - 1):  # the last column has no choice
            open_column(frame, state, column, active)
            weigh_column(state, factors, column, active, 0, odds)
            for place in range(active):
                state.taken[place] = cells[frame.cells[column, state.rows[place]]]
            _score_column(state, odds, active, log_chances[index])
            active = close_column(state, active)
    return log_chances
