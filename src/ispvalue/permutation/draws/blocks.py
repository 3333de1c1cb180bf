"""Draw blocks of arrangements from a mixture. A draw follows from its own key alone."""

import math
from typing import Any

import numpy as np

from ispvalue.core.compiling import borrowing, kernel
from ispvalue.core.streams import uniform
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.draws.mixture import COUNT, HIGH, LOW, OFFSET, TiltMixture
from ispvalue.permutation.draws.shuffle import next_halves, select
from ispvalue.permutation.draws.urn import Urn

_BLOCK_CELLS = 2**18
_SHORT_OF_ONE = 1 - 1e-12  # so that rounding cannot carry a draw past its last possible count
_SMALL_MEAN = 4.0


def block_lanes(rows: int) -> int:
    """As many as keep a block in the processor's cache, within reason."""
    return min(max(_BLOCK_CELLS // rows // 64 * 64, 256 if rows < 2**15 else 32), 4096)


@kernel
def _pick(
    keys: np.ndarray, left: int, reached: np.ndarray, bounds: np.ndarray, picked: np.ndarray
) -> None:
    for row in range(len(keys)):
        level, component = reached[row], 0
        for draw in range(keys.shape[1]):
            level += math.log(uniform(keys[row, draw], np.int64(-1)) + 2.0**-53) / (draw - left)
            while component < bounds.size and bounds[component] < level:
                component += 1
            picked[row, draw] = component
        reached[row] = level


def pick_components(
    mixture: TiltMixture, keys: np.ndarray, left: int, reached: np.ndarray
) -> np.ndarray:
    """Each draw picks its component afresh, and the draws of a row come in order of component.

    That keeps the lanes of one together. They are the next of `left` ordered exponential numbers,
    which go on from the row's `reached`, and update it.
    """
    picked = np.zeros(keys.shape, np.int64)
    if mixture.shares.size > 1:
        _pick(keys, left, reached, -np.log(mixture.shares[::-1].cumsum()[-2::-1]), picked)
    return picked.ravel()


@borrowing
def _invert(
    table: np.ndarray,
    band: np.ndarray,
    after: np.ndarray,
    guide: np.ndarray,
    step: np.int64,
    start: int,
    stop: int,
    work: np.ndarray,
    targets: np.ndarray,
    row: np.ndarray,
) -> None:
    """Counts with chances ∝ table[own + count]·table[later + step·(needed − count)].

    The search goes up from 0 if they are small, and otherwise outwards from their middle. All
    lanes take each turn together, so that no branch depends on a random number.
    """
    needed, live, low, high = work[2], work[3], band[COUNT + LOW], band[COUNT + HIGH]
    own, later, least, most = band[COUNT + OFFSET], after[OFFSET], after[LOW] - 1, after[HIGH] + 1
    is_small, remaining = guide[0] + guide[1] * band[HIGH] < _SMALL_MEAN, np.uint64(stop - start)
    now, base, slope = band[OFFSET], 0.0 if is_small else guide[0], 0.0 if is_small else guide[1]
    for place in range(remaining):
        lane = np.uint64(start) + place
        targets[lane] *= table[np.uint64(now + needed[lane])]
    for place in range(remaining):
        lane = np.uint64(start) + place
        row[lane], live[place] = min(max(np.int64(base + slope * needed[lane]), low), high), lane
    for turn in range(2 * (high - low) + 2):
        move, kept = min(turn, 1) if is_small else turn if turn % 2 else -turn, np.uint64(0)
        for place in range(remaining):
            lane = live[place]
            count = row[lane] + move
            rest = min(max(step * (needed[lane] - count), least), most)
            chance = table[np.uint64(own + min(max(count, low - 1), high + 1))]
            left = targets[lane] - chance * table[np.uint64(later + rest)]
            row[lane], targets[lane], live[kept] = count, left, lane
            kept += np.uint64(left >= 0)
        if not (remaining := kept):
            break


@kernel
def _walk(
    urn: Urn,
    mixture: TiltMixture,
    keys: np.ndarray,
    components: np.ndarray,
    starts: np.ndarray,
    counts: np.ndarray,
    work: np.ndarray,
    targets: np.ndarray,
) -> None:
    lanes, table, chances = keys.size, mixture.table, mixture.chances
    used: Any = np.int64(0)
    needed, limits = work[2], work[3]
    for stratum in range(urn.quotas.size):
        step, stop = np.int64(urn.quotas[stratum] != FREE), urn.edges[stratum + 1]
        for lane in range(lanes):
            needed[lane] = max(urn.quotas[stratum], 0)
        for item in range(urn.edges[stratum], stop):
            size, row, mask = urn.sizes[item], counts[urn.count_rows[item]], np.uint32(-step)
            if step and item + 1 == stop:
                for lane in range(lanes):
                    row[lane] = needed[lane]
            elif size == 1:
                for part in range(components.size):
                    now = mixture.bands[components[part], item, OFFSET]
                    for lane in range(np.uint64(starts[part]), np.uint64(starts[part + 1])):
                        limits[lane] = chances[np.uint64(now + needed[lane])]
                bits, used = next_halves(keys, used, work), used + 1
                for lane in range(lanes):
                    row[lane] = np.uint32(bits[lane] >> np.uint32(1)) < limits[lane]
            else:
                for lane in range(lanes):
                    targets[lane] = uniform(keys[lane], -2 - item) * _SHORT_OF_ONE
                for part in range(components.size):
                    component, first, last = components[part], starts[part], starts[part + 1]
                    band, guide = mixture.bands[component, item], mixture.guides[component, item]
                    after = mixture.bands[component, item + step]
                    _invert(table, band, after, guide, step, first, last, work, targets, row)
            for lane in range(lanes):
                limits[lane] = row[lane]
                needed[lane] -= np.uint32(row[lane]) & mask
            for member in range(size if urn.member_rows[item] != urn.count_rows[item] else 0):
                bits, used = next_halves(keys, used, work), used + 1
                select(bits, size - member, limits, counts[urn.member_rows[item] + member])


def make_room(urn: Urn, lanes: int) -> np.ndarray:
    """For one block after another: fresh memory for each would cost as much as the draws."""
    return np.empty(urn.height * lanes, np.int32)


def draw_block(
    urn: Urn,
    mixture: TiltMixture,
    keys: np.ndarray,
    room: np.ndarray,
    picked: np.ndarray | None = None,
) -> np.ndarray:
    """An arrangement in each lane, held in `room`."""
    if picked is None:
        picked = pick_components(mixture, keys[None], keys.size, np.zeros(1))
    starts = np.concatenate([[0], (picked[1:] != picked[:-1]).nonzero()[0] + 1, [keys.size]])
    counts = room[: urn.height * keys.size].reshape(urn.height, -1)
    work, targets = np.empty((4, keys.size), np.uint32), np.empty(keys.size)
    _walk(urn, mixture, keys, picked[starts[:-1]], starts, counts, work, targets)
    return counts
