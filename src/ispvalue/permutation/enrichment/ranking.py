"""Put genes in order of their scores. Nothing here depends on the order in which they came."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ispvalue.core.checks import rounding_error
from ispvalue.core.errors import InputError
from ispvalue.permutation.data.rounding import EPSILON, noise_of
from ispvalue.roles.titles import as_id
from ispvalue.roles.wording import counted

_MANY_TIES = 0.05


@dataclass(frozen=True)
class Ranking:
    """Distinct genes by descending, finite score. `rows` are their places in the input."""

    genes: list[str]
    scores: np.ndarray
    rows: np.ndarray
    precision: float
    unscored: list[str]
    warnings: list[str]


def gene_name(label: object) -> str:
    """Names match as text, so 7157, 7157.0 and "7157" are one gene. A missing name is empty."""
    if isinstance(label, str):
        return as_id(label.strip())
    if isinstance(label, float | np.floating) and label.is_integer():
        return str(int(label))
    name = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    return "" if name in ("None", "nan", "<NA>") else name


def examples(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (", …" if len(names) > 3 else "")


def distinct_scores(names: Sequence[str], scores: np.ndarray) -> Ranking:
    """The ranking with tied genes in alphabetical order, and what the user should know of it."""
    values = scores.astype(float)
    precision = max(noise_of(values, rounding_error(scores)), EPSILON)
    listed, warnings = values.tolist(), []
    rows: dict[str, int] = {}
    repeated = set()
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        if (name := names[row]) and (best := rows.setdefault(name, row)) != row:
            repeated.add(name)
            if (abs(listed[row]), listed[row]) > (abs(listed[best]), listed[best]):
                rows[name] = row
    if len(rows) < 2:
        raise InputError(f"a ranking needs two genes with a name and a score, and has {len(rows)}")
    if nameless := sum(not name for name in names):
        warnings.append(f"{counted(nameless, 'row has', 'rows have')} no gene name: left out")
    if repeated:
        warnings.append(
            f"{counted(len(repeated), 'gene has', 'genes have')} several scores "
            f"({examples(sorted(repeated))}): the one furthest from 0 is used"
        )
    order = np.array([rows[name] for name in sorted(rows)])
    order = order[np.argsort(-values[order], kind="stable")]
    genes, values = [names[row] for row in order], values[order]
    if (infinite := np.flatnonzero(np.isinf(values))).size:
        largest = np.abs(np.delete(values, infinite)).max(initial=0.0) or 1.0
        # One step further keeps them apart from the finite score whose size they take.
        values[infinite] = np.sign(values[infinite]) * np.nextafter(largest, np.finfo(float).max)
        warnings.append(
            f"{counted(infinite.size, 'score is', 'scores are')} infinite "
            f"({examples([genes[place] for place in infinite])}): ranked at the end of that sign, "
            f"with the largest finite size, {largest:.4g}"
        )
    unscored = sorted(set(names) - rows.keys() - {""})
    return Ranking(genes, values, order, precision, unscored, warnings)


def _tied(scores: np.ndarray) -> np.ndarray:
    same = scores[1:] == scores[:-1]
    return np.flatnonzero(np.r_[same, False] | np.r_[False, same])


def running_sum_warnings(scores: np.ndarray, alternative: str) -> list[str]:
    """What makes ES hard to read. Its p-value is valid all the same."""
    warnings = []
    if (tied := _tied(scores).size) > _MANY_TIES * scores.size:
        warnings.append(
            f"{tied:,} of {scores.size:,} genes share their score with another. They are put in "
            "an order that the seed sets, so ES varies with the seed; the mean statistic does not"
        )
    if alternative == "two-sided" and (scores[-1] >= 0 or scores[0] <= 0):
        sign, end, side = ("negative", "top", "greater")
        if scores[-1] < 0:
            sign, end, side = ("positive", "bottom", "less")
        warnings.append(
            f"no score is {sign}, so the sign of ES is no direction of change. If only the {end} "
            f"of the ranking matters, use the alternative {side!r}"
        )
    return warnings


def break_ties(
    ranking: Ranking, sets: Iterable[np.ndarray], key: np.uint64
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The ranking's places in their final order, and the sets as ascending places in that.

    Each run of ties is shuffled by a keyed hash of the names. Alphabetical order would keep gene
    families, and so sets, together.
    """
    hashes, secret = np.zeros(ranking.scores.size, np.uint64), int(key).to_bytes(8, "little")
    for place in _tied(ranking.scores).tolist():
        name = ranking.genes[place].encode(errors="replace")
        hashes[place] = int.from_bytes(hashlib.blake2b(name, digest_size=8, key=secret).digest())
    order = np.lexsort((hashes, -ranking.scores))
    moved = np.argsort(order).astype(np.uint32)
    return order, [np.sort(moved[members]) for members in sets]
