"""A feature's runs merged into blocks, of which each test takes as few as its accuracy allows.

The blocks of 2, 4, 8, ... runs form a tree, in which a block is stored at its middle run. A block
stands in for its values by their mean. That cancels the first-order error of any smooth function
of them, and their sum of squares limits the rest.
"""

from typing import Any

import numpy as np

from ispvalue.core.compiling import borrowing, inlined
from ispvalue.core.vector import exp_nonpositive

# A run's `value`, how many values come `before` it, and the block that has it in the middle.
NODE = np.dtype([(name, float) for name in ("value", "before", "mean", "squares")])

# A block under a tilt. `chance` is that of taking one value at its mean, and `variance` that of
# its count. No value in it has a greater p(1 - p) than `most`, or lies further out than `radius`.
ATOM = np.dtype(
    [("size", np.int64)]
    + [(name, float) for name in ("value", "radius", "squares", "chance", "variance", "most")]
)


@borrowing
def build_tree(values: np.ndarray, sizes: np.ndarray, tree: Any) -> None:
    tree[0].before = 0.0
    for run in range(values.size):
        tree[run].value, tree[run + 1].before = values[run], tree[run].before + sizes[run]
    half = 1
    while 2 * half <= values.size:
        for middle in range(half, values.size - half + 1, 2 * half):
            low, high, squares = values[middle - 1], values[middle], 0.0
            if half > 1:
                left, right = tree[middle - half // 2], tree[middle + half // 2]
                low, high, squares = left.mean, right.mean, left.squares + right.squares
            below = tree[middle].before - tree[middle - half].before
            share = 1 - below / (tree[middle + half].before - tree[middle - half].before)
            tree[middle].mean = low + share * (high - low)
            tree[middle].squares = squares + below * share * (high - low) ** 2
        half *= 2


@inlined
def most_variance(log_odds: float, reach: float) -> float:
    """The greatest p(1 - p) within `reach` of these log odds."""
    odds = exp_nonpositive(min(reach - abs(log_odds), 0.0))
    return odds / (1 + odds) ** 2


@borrowing
def cover(
    tree: Any, stratum: Any, sign: float, theta: float, blur: float, limit: float, atoms: Any
) -> None:
    """Give the stratum the widest atoms with most·squares ≤ blur and most ≤ limit."""
    run, count, widest = stratum.first, stratum.first, 1
    while 2 * widest <= stratum.stop - stratum.first:
        widest *= 2
    while run < stratum.stop:
        width = min(run & -run, widest) if run else widest
        mean, radius, squares = tree[run].value, 0.0, 0.0
        while width > 1:
            if run + width <= stratum.stop:
                block = tree[run + width // 2]
                reach = max(block.mean - mean, tree[run + width - 1].value - block.mean)
                log_odds = stratum.log_odds + theta * (sign * block.mean - stratum.centre)
                most = most_variance(log_odds, theta * reach)
                if most * block.squares <= blur and most <= limit:
                    mean, radius, squares = block.mean, reach, block.squares
                    break
            width //= 2
        atom = atoms[count]
        atom.value, atom.radius, atom.squares = sign * mean - stratum.centre, radius, squares
        atom.size = int(tree[run + width].before - tree[run].before)
        run, count = run + width, count + 1
    stratum.atoms_stop = count
