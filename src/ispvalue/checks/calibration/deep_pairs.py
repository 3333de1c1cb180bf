"""Pairs of rows at deep levels, in matrices for which the law of their overlap is known exactly."""

import math
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from ispvalue.checks.calibration.weighted import DeepScenario, Weighted, favour_tail
from ispvalue.core.choices import DEFAULT_PAIR_RESAMPLES, DEFAULT_RESAMPLES
from ispvalue.core.parallel import Workers
from ispvalue.core.result import SIGNS
from ispvalue.core.streams import root_key
from ispvalue.core.vector import log_choose
from ispvalue.margins.pairs.family import PairMethod, run_pairs

_COST = 80


class TwoRows:
    """Two rows with the given sums, above rows that each have a single one.

    A column of sum c then weighs 1, c or c(c − 1) when it holds neither, one or both of the two.
    """

    def __init__(self, column_sums: np.ndarray, first: int, second: int) -> None:
        self.column_sums, self.first, self.second = column_sums, first, second
        with np.errstate(divide="ignore"):
            self._log_weights = np.log([column_sums, column_sums * (column_sums - 1.0)]).T

    def _tables(self, keep: bool) -> list[np.ndarray]:
        """After 0, 1, … columns: the log-weight, by how many hold one row and how many both."""
        table = np.full((self.first + self.second + 1, min(self.first, self.second) + 1), -np.inf)
        table[0, 0] = 0.0
        tables = [table]
        for one, both in self._log_weights:
            last, table = table, table.copy()
            table[1:] = np.logaddexp(table[1:], last[:-1] + one)
            table[:, 1:] = np.logaddexp(table[:, 1:], last[:, :-1] + both)
            tables = [*tables, table] if keep else [table]
        return tables

    @cached_property
    def log_chances(self) -> np.ndarray:
        """Of the overlaps 0, 1, …"""
        (table,) = self._tables(keep=False)
        overlaps = np.arange(table.shape[1])
        singles = self.first + self.second - 2 * overlaps
        splits = [log_choose(each, self.first - t) for t, each in enumerate(singles.tolist())]
        logs = table[singles, overlaps] + splits
        return logs - np.logaddexp.reduce(logs)

    def log_tails(self, sign: int) -> np.ndarray:
        """The exact one-sided p-value of each overlap."""
        return np.logaddexp.accumulate(self.log_chances[::-sign])[::-sign]

    @cached_property
    def _all_tables(self) -> list[np.ndarray]:
        return self._tables(keep=True)

    def draw(self, overlap: int, rng: np.random.Generator) -> sparse.csr_array:
        """A uniform matrix among those with this overlap."""
        tables, held = self._all_tables, np.zeros(self.column_sums.size, int)
        singles, doubles = self.first + self.second - 2 * overlap, overlap
        for column in reversed(range(held.size)):
            last, (one, both) = tables[column], self._log_weights[column]
            logs = (
                last[singles, doubles],
                last[singles - 1, doubles] + one if singles else -math.inf,
                last[singles, doubles - 1] + both if doubles else -math.inf,
            )
            held[column] = count = np.argmax(logs + rng.gumbel(size=3))
            singles, doubles = singles - (count == 1), doubles - (count == 2)
        shared, alone = np.flatnonzero(held == 2), rng.permutation(np.flatnonzero(held == 1))
        rest = rng.permutation(np.repeat(np.arange(held.size), self.column_sums - held))
        columns = np.concatenate([shared, alone, shared, rest])
        rows = np.repeat(np.arange(2 + rest.size), [self.first, self.second, *[1] * rest.size])
        cells = np.ones(rows.size, np.uint8), (rows, columns)
        return sparse.csr_array(cells, (2 + rest.size, held.size))


def _run(
    design: TwoRows, alternative: str, count: int, n: int, rng: np.random.Generator
) -> Weighted:
    """The default number of paths makes as many plain draws as the other methods' default."""
    paths, (sign,) = DEFAULT_PAIR_RESAMPLES if n == DEFAULT_RESAMPLES else n, SIGNS[alternative]
    statistics = sign * np.arange(design.log_chances.size)
    overlaps, log_weights = favour_tail(statistics, design.log_chances, count, rng)
    strata, pair = np.zeros(design.column_sums.size, int), np.array([[0, 1]])
    pvalues, estimates = np.empty((2, count))
    for place, overlap in enumerate(overlaps):
        method = PairMethod(alternative, paths, root_key(rng))
        found = run_pairs(
            design.draw(overlap, rng), strata, pair, range(1), method, None, Workers()
        )
        pvalues[place], estimates[place] = found["pvalue"][0], found["estimate"][0]
    return Weighted(pvalues, estimates, log_weights)


@cache
def scenarios() -> dict[str, DeepScenario]:
    """With small rows, exact p-values would lie so far apart that a fault could hide between."""
    together = TwoRows(np.geomspace(2, 12, 200).astype(int), 50, 60)
    apart = TwoRows(np.geomspace(2, 12, 140).astype(int), 60, 70)
    return {
        "pairs, together": DeepScenario(partial(_run, together, "greater"), _COST),
        "pairs, apart": DeepScenario(partial(_run, apart, "less"), _COST),
    }
