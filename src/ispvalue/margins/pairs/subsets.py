"""Random subsets as strings of bits, for trades of many columns at once."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from ispvalue.core.compiling import borrowing
from ispvalue.core.streams import random_bits, uniform
from ispvalue.core.vector import count_ones

ALL_BITS = ~np.uint64(0)
_ONE, _WORD_SHIFT, _IN_WORD = np.uint64(1), np.uint64(6), np.uint64(63)
_DIGITS = 5  # binary ones, of the density of a first guess at a subset
_NEGLIGIBLE = 1e-17  # of the mode's chance


def deposit_in_turn(bits: Any, mask: Any) -> Any:
    """The lowest of `bits`, spread over the places that are set in `mask`."""
    spread = np.uint64(0)
    while mask:
        rest = mask & (mask - _ONE)
        spread |= (mask ^ rest) * (bits & _ONE)
        mask, bits = rest, bits >> _ONE
    return spread


@intrinsic
def deposit(context: Any, bits: Any, mask: Any) -> Any:
    """`deposit_in_turn`, as one instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if "+bmi2" not in context.codegen().magic_tuple()[2]:
            return context.compile_internal(builder, deposit_in_turn, signature, arguments)
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 2)
        instruction = get_or_insert_function(builder.module, kind, "llvm.x86.bmi.pdep.64")
        return builder.call(instruction, arguments)

    return types.uint64(types.uint64, types.uint64), generate


@borrowing
def bits_from(string: np.ndarray, start: int) -> np.uint64:
    """The 64 bits from `start` on."""
    word, shift = np.uint64(start) >> _WORD_SHIFT, np.uint64(start) & _IN_WORD
    return (string[word] >> shift) | (string[word + _ONE] << _ONE << (_IN_WORD - shift))


@borrowing
def draw_subset(string: np.ndarray, size: int, count: int, key: np.uint64) -> None:
    """Set a uniform `count` of the first `size` bits.

    Independent bits come close, and random ones are then mended. No place is favoured in either.
    """
    density, found, counter = int(count / max(size, 1) * 2**_DIGITS + 0.5), 0, 0
    for word in range((size + 63) >> 6):
        bits = ALL_BITS * np.uint64(density >> _DIGITS)
        for digit in range(_DIGITS):
            fair = random_bits(key, counter + digit)
            is_set = ALL_BITS * np.uint64((density >> digit | density >> _DIGITS) & 1)
            bits = (bits & fair) | (is_set & (bits | fair))
        string[word] = bits = bits & (ALL_BITS >> np.uint64(max(64 * (word + 1) - size, 0)))
        found, counter = found + count_ones(bits), counter + _DIGITS  # type: ignore[call-arg]
    wanted, missing = np.uint64(found < count), abs(count - found)
    while missing:
        place = np.uint64(np.int64(uniform(key, counter) * size))
        flips = ((string[place >> _WORD_SHIFT] >> (place & _IN_WORD)) & _ONE) ^ wanted
        string[place >> _WORD_SHIFT] ^= flips << (place & _IN_WORD)
        missing, counter = missing - int(flips != 0), counter + 1


@borrowing
def draw_favoured(
    favoured: int, others: int, count: int, odds: float, chance: float, weights: np.ndarray
) -> int:
    """How many of `count` are favoured, if each of those weighs `odds`: Fisher's noncentral law."""
    lowest, highest, spare = max(count - others, 0), min(count, favoured), others - count
    linear, constant = odds * (favoured + count + 2) + spare, odds * (favoured + 1) * (count + 1)
    root = math.sqrt(max(linear**2 - 4 * (odds - 1) * constant, 0.0))
    peak = 2 * constant / (linear + root) if linear > 0 else (linear - root) / (2 * (odds - 1))
    low = high = mode = min(max(int(peak), lowest), highest)
    weights[mode] = total = weight = 1.0
    while high < highest and weight > _NEGLIGIBLE:
        weight *= odds * ((favoured - high) * (count - high)) / ((high + 1) * (spare + high + 1))
        high, total = high + 1, total + weight
        weights[np.uint64(high)] = weight
    weight = 1.0
    while low > lowest and weight > _NEGLIGIBLE:
        weight *= low * (spare + low) / (odds * ((favoured - low + 1) * (count - low + 1)))
        low, total = low - 1, total + weight
        weights[np.uint64(low)] = weight
    rest = chance * total - weights[low]
    while rest >= 0 and low < high:
        low += 1
        rest -= weights[np.uint64(low)]
    return low
