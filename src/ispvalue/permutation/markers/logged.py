"""Whether values have a fold change."""

from typing import Any

import numpy as np

from ispvalue.permutation.data.inputs import is_sparse

_LARGEST_LOG = 30  # 2³⁰ counts are more than any experiment has
_BLOCK_VALUES = 2**20


def may_be_logged(matrix: Any) -> bool:
    """Whether these can be log(1 + count): none is negative or huge, and some are not whole."""
    stored = matrix.data if is_sparse(matrix) else matrix
    has_fractions = False
    for block in np.array_split(stored, 1 + stored.size // _BLOCK_VALUES):
        if (block < 0).any() or (block > _LARGEST_LOG).any():
            return False
        has_fractions = has_fractions or bool((block % 1 > 0).any())
    return has_fractions
