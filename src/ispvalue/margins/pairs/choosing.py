"""Which pairs are tested, and what that will cost. The choice sees only sums and names."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ispvalue.core.choices import MAX_PAIRS
from ispvalue.core.errors import InputError, warn
from ispvalue.roles.wording import counted, listed

# Rough CPU seconds and counts, measured on the benchmarks.
_PER_MOVE, _PER_WORD, _PER_LOOK, _PER_STAGE = 5e-8, 3e-10, 4e-9, 3e-3
_LOOKS, _STEPS, _REST_SWEEPS = 105, 120, 6
_SHARE_GOING_ON = 2 / 64  # past stage 0, if every null holds
_LONG = 3600.0  # seconds


class Choice(NamedTuple):
    """`words` name `top` and `min_count` in messages."""

    min_count: int | None
    top: int | None
    words: tuple[str, str] = ("top", "min_count")


def _rows(sums: np.ndarray, names: pd.Index, choice: Choice, least: int) -> np.ndarray:
    """Names settle a tie for the last place, since a file's order may follow its pattern."""
    rows = np.flatnonzero(sums >= (least if choice.min_count is None else choice.min_count))
    if choice.top is None:
        return rows
    labels = names[rows] if names.dtype.kind in "iu" else names[rows].map(str)
    rows = rows[labels.argsort(kind="stable")]
    return np.sort(rows[np.argsort(-sums[rows], kind="stable")[: choice.top]])


def choose_pairs(
    matrix: sparse.csr_array, names: pd.Index, choice: Choice, wanted: np.ndarray | None
) -> np.ndarray:
    """All pairs of the chosen rows, or those of `wanted` that lie among them, each once."""
    sums = np.diff(matrix.indptr)
    rows = _rows(sums, names, choice, least=int(wanted is None))
    if wanted is None:
        if (count := rows.size * (rows.size - 1) // 2) > MAX_PAIRS:
            seconds = _seconds(sums[rows], count, matrix.shape[1], 100)
            raise InputError(
                f"{rows.size:,} rows make {count:,} pairs, which would take {_in_words(seconds)} "
                f"or more; the limit is {MAX_PAIRS:,}. {_advice(choice.words)}"
            )
        pairs = rows[np.column_stack(np.triu_indices(rows.size, 1))]
    else:
        pairs = wanted[np.isin(wanted, rows).all(axis=1)]
        if fewer := len(wanted) - len(pairs):
            warn(f"Left out {counted(fewer, 'pair')}, by {' or '.join(choice.words)}.", 3)
        pairs = pairs[np.sort(np.unique(np.sort(pairs, axis=1), axis=0, return_index=True)[1])]
    if not len(pairs):
        largest = listed(np.sort(sums)[:-4:-1].tolist())
        raise InputError(
            f"no pair is left to test: the largest row sums are {largest}."
            + f" See {' and '.join(choice.words)}." * (choice[:2] != (None, None))
        )
    tested = names[np.unique(pairs)]
    if repeated := tested[tested.duplicated()].unique().tolist():
        raise InputError(f"several tested rows are called {listed(repeated)}: merge or rename them")
    return pairs


def _seconds(sums: np.ndarray, pairs: int, width: int, paths: int) -> float:
    """If every null holds. Each real effect adds its deeper stages."""
    plain = _LOOKS * (sums.sum() * _PER_MOVE + pairs * (_PER_LOOK + width / 64 * _PER_WORD))
    smaller = np.average(np.sort(sums)[:-1], weights=np.arange(sums.size - 1, 0, -1))
    moves = paths * _STEPS * smaller + _REST_SWEEPS * sums.sum()
    return paths * plain + _SHARE_GOING_ON * pairs * (_PER_STAGE + moves * _PER_MOVE)


def _in_words(seconds: float) -> str:
    units = ((86400, "day"), (3600, "hour"), (60, "minute"))
    size, unit = next((each for each in units if seconds >= 1.5 * each[0]), units[-1])
    return f"about {counted(max(round(seconds / size), 1), unit)} of processor time"


def _advice(words: Sequence[str]) -> str:
    return f"Test only the rows with the largest sums, by {' or '.join(words)}."


def warn_if_long(
    matrix: sparse.csr_array, pairs: np.ndarray, n_resamples: int, words: Sequence[str]
) -> None:
    sums = np.diff(matrix.indptr)[np.unique(pairs)]
    if (seconds := _seconds(sums, len(pairs), matrix.shape[1], n_resamples + 1)) > _LONG:
        warn(
            f"{counted(len(pairs), 'pair')} will take {_in_words(seconds)}, and many times that "
            f"if many are significant. {_advice(words)}",
            3,
        )
