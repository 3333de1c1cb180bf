"""Draw blocks of arrangements from a mixture. A draw follows from its own key alone."""

import numpy as np

from ispvalue.core.compiling import inlined, kernel, subroutine
from ispvalue.core.streams import random_bits, uniform
from ispvalue.permutation.data.runs import FREE
from ispvalue.permutation.draws.mixture import COUNT, HIGH, LOW, OFFSET, Mixture
from ispvalue.permutation.draws.urn import Urn

_BLOCK_CELLS = 2**18


def block_lanes(rows: int) -> int:
    """As many as keep a block in the processor's cache, within reason."""
    return min(max(_BLOCK_CELLS // rows // 64 * 64, 256 if rows < 2**15 else 32), 4096)


@kernel
def _pick_components(
    shares: np.ndarray, keys: np.ndarray, origins: np.ndarray, starts: np.ndarray
) -> None:
    """Each draw picks its component afresh. Lanes are then sorted by component."""
    picked = np.zeros(keys.size, np.int64)
    for draw in range(keys.size):
        chance = uniform(keys[draw], np.int64(-1))
        for share in shares[:-1]:
            chance -= share
            picked[draw] += chance >= 0
        starts[picked[draw] + 1] += 1
    for component in range(shares.size):
        starts[component + 1] += starts[component]
    filled = np.zeros(shares.size, np.int64)
    for draw in range(keys.size):
        origins[starts[picked[draw]] + filled[picked[draw]]] = draw
        filled[picked[draw]] += 1


@subroutine
def _next_halves(keys: np.ndarray, used: int, halves: np.ndarray) -> np.ndarray:
    """32 fresh bits for each lane."""
    if used % 2 == 0:
        lower, upper = halves[0], halves[1]
        for lane in range(keys.size):
            bits = random_bits(keys[lane], used)
            lower[lane], upper[lane] = np.uint32(bits), np.uint32(bits >> np.uint64(32))
    return halves[used % 2]


@inlined
def _search(
    table: np.ndarray, own: int, later: int, step: int, low: int, high: int, near: int, left: float
) -> int:
    """Invert the law ∝ table[own + k]·table[later − step·k], outwards from its middle."""
    up = min(max(near, low), high)
    down, found = up - 1, up
    while left >= 0 and (up <= high or down >= low):
        if up <= high:
            mass = table[np.uint64(own + up)] * table[np.uint64(later - step * up)]
            found, left, up = up if mass > 0 else found, left - mass, up + 1
        if left >= 0 and down >= low:
            mass = table[np.uint64(own + down)] * table[np.uint64(later - step * down)]
            found, left, down = down if mass > 0 else found, left - mass, down - 1
    return found


@kernel
def _walk(
    urn: Urn, mixture: Mixture, keys: np.ndarray, starts: np.ndarray, counts: np.ndarray
) -> None:
    lanes, table, chances = keys.size, mixture.table, mixture.chances
    needed, limits = np.empty(lanes, np.uint32), np.empty(lanes, np.uint32)
    halves, used = np.empty((2, lanes), np.uint32), 0
    for stratum in range(urn.quotas.size):
        step, stop = np.uint32(urn.quotas[stratum] != FREE), urn.edges[stratum + 1]
        for lane in range(lanes):
            needed[lane] = max(urn.quotas[stratum], 0)
        for item in range(urn.edges[stratum], stop):
            size, row = urn.sizes[item], counts[urn.count_rows[item]]
            if step and item + 1 == stop:
                for lane in range(lanes):
                    row[lane] = needed[lane]
            elif size == 1:
                for component in range(starts.size - 1):
                    now = mixture.bands[component, item, OFFSET]
                    for lane in range(
                        np.uint64(starts[component]), np.uint64(starts[component + 1])
                    ):
                        limits[lane] = chances[np.uint64(now + needed[lane])]
                bits, used = _next_halves(keys, used, halves), used + 1
                for lane in range(lanes):
                    taken = np.uint32(np.uint32(bits[lane] >> np.uint32(1)) < limits[lane])
                    row[lane] = taken
                    needed[lane] -= taken & step
            else:
                for component in range(starts.size - 1):
                    band, guide = mixture.bands[component, item], mixture.guides[component, item]
                    after = mixture.bands[component, item + step]
                    for lane in range(starts[component], starts[component + 1]):
                        need, low, high = (
                            np.int64(needed[lane]),
                            band[COUNT + LOW],
                            band[COUNT + HIGH],
                        )
                        if step:
                            low, high = max(low, need - after[HIGH]), min(high, need - after[LOW])
                        left = uniform(keys[lane], -2 - item) * table[band[OFFSET] + need]
                        near, later = int(guide[0] + guide[1] * need), after[OFFSET] + need
                        count = _search(
                            table,
                            band[COUNT + OFFSET],
                            later,
                            np.int64(step),
                            low,
                            high,
                            near,
                            left,
                        )
                        row[lane], needed[lane] = count, need - step * count
            if urn.member_rows[item] == urn.count_rows[item]:
                continue
            for lane in range(lanes):
                limits[lane] = row[lane]
            for member in range(size):  # each is taken with chance wanted / left
                bits, used = _next_halves(keys, used, halves), used + 1
                row, others = counts[urn.member_rows[item] + member], np.uint32(size - member)
                for lane in range(lanes):
                    place = np.uint32((np.uint64(bits[lane]) * np.uint64(others)) >> np.uint64(32))
                    taken = np.uint32(place < limits[lane])
                    row[lane] = taken
                    limits[lane] -= taken


def make_room(urn: Urn, lanes: int) -> np.ndarray:
    """For one block after another: fresh memory for each would cost as much as the draws."""
    return np.empty(urn.height * lanes, np.int32)


def draw_block(
    urn: Urn, mixture: Mixture, keys: np.ndarray, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An arrangement in each lane, held in `room`, and which of the keys it came from."""
    origins, starts = np.empty(keys.size, np.int64), np.zeros(mixture.shares.size + 1, np.int64)
    _pick_components(mixture.shares, keys, origins, starts)
    counts = room[: urn.height * keys.size].reshape(urn.height, -1)
    _walk(urn, mixture, keys[origins], starts, counts)
    return counts, origins
