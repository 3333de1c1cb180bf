"""The plain move: two ones of a stratum exchange their columns if both new cells are empty.

Which two are offered does not depend on the matrix, and an exchange undoes itself, so the move is
reversible for the uniform law. A sweep offers each mover a random partner in turn. It runs in a
random direction, which makes it reversible too.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, voidptr_t
from numba.extending import intrinsic

from ispvalue.core.compiling import inlined, kernel
from ispvalue.core.streams import random_bits, uniform
from ispvalue.margins.pairs.ones import Layout, Placement

_ONE, _WORD_SHIFT, _IN_WORD = np.uint64(1), np.uint64(6), np.uint64(63)
NEAR, FAR = 6, 12  # offers ahead. In a large matrix, an offer would spend its time on cache misses


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    """Start loading an element into the cache. It is only a hint, so any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), voidptr_t)
        flags = [ir.IntType(32)(flag) for flag in (0, 3, 1)]  # read, keep close, data
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, *(flag.type for flag in flags)])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        builder.call(hint, [address, *flags])
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


prefetch: Any = intrinsic(_prefetch)


@inlined
def bit_at(bits: np.ndarray, home: int, column: int) -> np.uint64:
    place = np.uint64(column)
    return (bits[np.uint64(home) + (place >> _WORD_SHIFT)] >> (place & _IN_WORD)) & _ONE


@inlined
def move_bit(bits: np.ndarray, home: int, source: int, target: int) -> None:
    start, old, new = np.uint64(home), np.uint64(source), np.uint64(target)
    bits[start + (old >> _WORD_SHIFT)] ^= _ONE << (old & _IN_WORD)
    bits[start + (new >> _WORD_SHIFT)] ^= _ONE << (new & _IN_WORD)


@inlined
def in_segment(columns: np.ndarray, starts: np.ndarray, home: int, column: int) -> np.uint64:
    found = False
    for one in range(np.uint64(starts[~home]), np.uint64(starts[~home + 1])):
        found |= columns[one] == column
    return np.uint64(found)


@kernel
def shuffle(
    layout: Layout,
    placement: Placement,
    movers: np.ndarray,
    held: np.ndarray,
    sweeps: int,
    key: np.uint64,
) -> int:
    """Sweep over `movers`, and count the exchanges. The ones marked in `held` are no partners."""
    homes, strata, starts = layout.homes, layout.strata, layout.stratum_starts
    columns, bits, segment_starts = placement.columns, placement.bits, layout.segment_starts
    exchanges, partners = 0, np.empty(movers.size, np.uint32)
    for sweep in range(sweeps):
        stream = random_bits(key, sweep)
        for turn in range(movers.size):  # apart from the exchanges, whose branches would hold it up
            stratum = strata[movers[turn]]
            low, high = starts[stratum], starts[stratum + _ONE]
            partners[turn] = low + np.int64(uniform(stream, turn) * (high - low))
        first, stride = (0, 1) if uniform(stream, movers.size) < 0.5 else (movers.size - 1, -1)
        for turn in range(movers.size):
            place = np.uint64(first + stride * turn)
            if turn + FAR < movers.size:
                far = np.int64(partners[np.uint64(first + stride * (turn + FAR))])
                prefetch(homes, far)
                prefetch(columns, far)
                prefetch(held, far)
                soon = np.uint64(first + stride * (turn + NEAR))
                home = np.int64(max(homes[partners[soon]], 0))
                prefetch(bits, home + (columns[movers[soon]] >> 6))
                prefetch(bits, home + (columns[partners[soon]] >> 6))
            one, partner = movers[place], partners[place]
            mine, theirs, source, target = (
                homes[one],
                homes[partner],
                columns[one],
                columns[partner],
            )
            taken = np.uint64(held[partner])
            if mine >= 0:
                taken |= bit_at(bits, mine, target)
            else:
                taken |= in_segment(columns, segment_starts, mine, target)
            if theirs >= 0:
                taken |= bit_at(bits, theirs, source)
            else:
                taken |= in_segment(columns, segment_starts, theirs, source)
            if taken:
                continue
            columns[one], columns[partner] = target, source
            if mine >= 0:
                move_bit(bits, mine, source, target)
            if theirs >= 0:
                move_bit(bits, theirs, target, source)
            exchanges += 1
    return exchanges


def shuffle_among(
    layout: Layout,
    placement: Placement,
    moving: np.ndarray,
    held: np.ndarray,
    sweeps: int,
    key: np.uint64,
) -> float:
    """`shuffle` for the ones marked in `moving` but not in `held`. Gives the share accepted."""
    movers = np.flatnonzero(moving & ~held).astype(np.uint32)
    return shuffle(layout, placement, movers, held, sweeps, key) / max(sweeps * movers.size, 1)
