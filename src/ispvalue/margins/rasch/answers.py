"""Draw responses with given margins, or score given ones, at a constant cost for each cell.

Items are filled one at a time. A person's chance p of a 1 comes from `chances`, which keeps their
score. To keep the item's total too, the odds are multiplied by f(c − 1)/f(c), where c ones are
still wanted and f is the law of the ones among the people still to come. For the last few people f
is exact. Before them it is the shifted binomial law with the same three moments.

That approximation only shapes the proposal: a draw's probability is the product of the very
chances with which its cells were drawn, and given responses are scored by the same loop.

Earlier items can leave an item unable to meet its total. Such a draw is dead: it has weight 0.
Many matrices are filled side by side, in vector lanes.
"""

import math

import numpy as np

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.streams import random_bits, uniform
from ispvalue.margins.rasch.sheet import Sheet

LANES = 64
_VECTOR = 8
_EXACT = 24  # people at the end of each item
_LEAST_CHANCE = 1e-9
_CELLS_PER_LOGARITHM = 32  # so many chances cannot underflow

# Where each quantity's lanes begin in the state: constant offsets let the loops vectorise.
# With q = 1 − p, the moments are Σp, Σpq² and Σp²q over the undecided people.
_WANTED, _UNDECIDED, _MEAN, _LOW, _HIGH, _UP, _DOWN, _PRODUCT, _SUM = range(0, 9 * LANES, LANES)
_LOG_CHANCE, _STATISTIC, _DEAD = range(9 * LANES, 12 * LANES, LANES)


@inlined
def _count(state: np.ndarray, lane: int, chance: float, sign: float) -> None:
    """Add a person to the moments, or take them out. One whose answer is forced adds nothing."""
    p = chance if chance < 1 else 0.0
    variance = sign * p * (1 - p)
    state[_UNDECIDED + lane] += sign if p > 0 else 0.0
    state[_MEAN + lane] += sign * p
    state[_LOW + lane] += variance * (1 - p)
    state[_HIGH + lane] += variance * p


@kernel
def _fill(
    table: np.ndarray,
    covariate: np.ndarray,
    people: np.ndarray,
    starts: np.ndarray,
    totals: np.ndarray,
    needs: np.ndarray,
    streams: np.ndarray,
    given: bool,
    answers: np.ndarray,
    chances: np.ndarray,
    laws: np.ndarray,
    state: np.ndarray,
) -> None:
    lanes = min(streams.size, LANES)
    for item in range(totals.size):
        first, size = starts[item], starts[item + 1] - starts[item]
        for lane in range(lanes):
            state[_WANTED + lane], state[_PRODUCT + lane], state[_SUM + lane] = (
                totals[item],
                1.0,
                0.0,
            )
            state[_UNDECIDED + lane] = state[_MEAN + lane] = 0.0
            state[_LOW + lane] = state[_HIGH + lane] = 0.0
        for place in range(size):
            person = people[first + place]
            for lane in range(lanes):
                chances[place, lane] = table[item, needs[person, lane], person]
            for lane in range(lanes):
                _count(state, lane, np.float64(chances[place, lane]), 1.0)
                state[_WANTED + lane] -= 1.0 if chances[place, lane] == 1 else 0.0
        for lane in range(lanes):
            possible = min(max(state[_WANTED + lane], 0.0), state[_UNDECIDED + lane])
            state[_DEAD + lane] += possible != state[_WANTED + lane]
            state[_WANTED + lane] = possible

        # laws[k, c + 1] is the chance of c ones among the last k people.
        for later in range(1, min(size, _EXACT)):
            for ones in range(1, later + 2):
                for lane in range(lanes):
                    p = chances[size - later, lane] if chances[size - later, lane] < 1 else 0.0
                    fewer, same = laws[later - 1, ones - 1, lane], laws[later - 1, ones, lane]
                    laws[later, ones, lane] = p * fewer + (1 - p) * same

        for place in range(size):
            cell, later = first + place, size - 1 - place
            person = people[cell]
            value = covariate[item, person]
            for lane in range(lanes):
                _count(state, lane, np.float64(chances[place, lane]), -1.0)
            if later < _EXACT:
                for lane in range(lanes):
                    wanted = np.uint64(state[_WANTED + lane])
                    state[_UP + lane] = laws[later, wanted, lane]
                    state[_DOWN + lane] = laws[later, wanted + np.uint64(1), lane]
            else:
                for lane in range(lanes):
                    low, high = state[_LOW + lane], state[_HIGH + lane]
                    behind, square = state[_WANTED + lane] - state[_MEAN + lane], (low + high) ** 2
                    least = 0.05 * square + 1e-100
                    state[_UP + lane] = max(square + behind * low, least)
                    state[_DOWN + lane] = max(square + (1 - behind) * high, least)
            for lane in range(lanes):
                p, left = np.float64(chances[place, lane]), state[_WANTED + lane]
                one = p * state[_UP + lane]
                chance = one / (one + (1 - p) * state[_DOWN + lane])
                chance = min(max(chance, _LEAST_CHANCE), 1 - _LEAST_CHANCE)
                chance = 1.0 if left > state[_UNDECIDED + lane] else chance
                chance = 0.0 if left == 0 else chance
                chance = p if (p == 0) | (p == 1) else chance
                drawn, found = uniform(streams[lane], cell) < chance, answers[cell, lane] > 0
                taken = found if given else drawn
                answers[cell, lane] = taken
                state[_PRODUCT + lane] *= chance if taken else 1 - chance
                state[_SUM + lane] += value if taken else 0.0
                state[_WANTED + lane] = left - (1.0 if taken & (p < 1) else 0.0)
            for lane in range(lanes):
                needs[person, lane] -= answers[cell, lane]
            if later % _CELLS_PER_LOGARITHM == 0:
                for lane in range(lanes):
                    state[_LOG_CHANCE + lane] += math.log(state[_PRODUCT + lane])
                    state[_PRODUCT + lane] = 1.0
        for lane in range(lanes):
            state[_STATISTIC + lane] += state[_SUM + lane]


@kernel
def _substreams(key: np.uint64, identities: np.ndarray, streams: np.ndarray) -> None:
    for lane in range(identities.size):
        streams[lane] = random_bits(key, identities[lane])


def _run(
    sheet: Sheet,
    covariate: np.ndarray,
    table: np.ndarray,
    streams: np.ndarray,
    given: bool,
    answers: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    needs = np.repeat(sheet.scores.astype(np.uint16)[:, None], streams.size, axis=1)
    laws, state = np.zeros((_EXACT, _EXACT + 2, streams.size)), np.zeros(_DEAD + LANES)
    laws[0, 1] = 1.0
    layout = sheet.people, sheet.starts, sheet.totals
    chances = np.empty(needs.shape, np.float32)
    _fill(table, covariate, *layout, needs, streams, given, answers, chances, laws, state)
    log_chances, statistics, dead = state[_LOG_CHANCE:].reshape(3, LANES)[:, : streams.size]
    return statistics, np.where(dead > 0, np.inf, log_chances)


def draw_answers(
    sheet: Sheet, covariate: np.ndarray, table: np.ndarray, key: np.uint64, identities: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Answers by (free cell, draw), statistics, and log-probabilities, which are +∞ if dead."""
    count = identities.size
    # Spare lanes that fill a vector cost less than lanes left over.
    streams = np.zeros(count if count == 1 else count + -count % _VECTOR, np.uint64)
    _substreams(key, identities, streams)
    answers = np.empty((sheet.people.size, streams.size), np.uint8)
    statistics, log_chances = _run(sheet, covariate, table, streams, False, answers)
    return answers[:, :count], statistics[:count], log_chances[:count]


def score_answers(
    sheet: Sheet, covariate: np.ndarray, table: np.ndarray, answers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The statistics and log-probabilities of answers that have the sheet's margins."""
    streams = np.zeros(answers.shape[1], np.uint64)
    return _run(sheet, covariate, table, streams, True, np.array(answers, order="C"))
