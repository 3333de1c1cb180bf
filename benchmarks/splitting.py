"""Deep permutation p-values found without the package, by multilevel splitting.

A population of arrangements is cut to its upper half and refilled, again and again. In between it
takes Metropolis moves that keep it uniform above the cut, so each level's chance is the product of
the shares kept. The relative error is about √(2·ln(1/p) / PARTICLES): 5% at 10⁻¹².
"""

from typing import NamedTuple

import numba
import numpy as np

from benchmarks.permutation_truth import STATISTICS, slack, statistic, tables

PARTICLES = 20_000
_ENOUGH, _MOST_ROUNDS = 500, 200


class Level(NamedTuple):
    chance: float
    cut: float  # which all its arrangements exceed
    found: np.ndarray  # their statistics
    examples: np.ndarray  # the places of the first few


@numba.njit(cache=True)
def _move(population, found, cut, column, looked_up, strata, members, edges, moves, rng):
    """Swap a member for any of its stratum or for a neighbour, or shift the whole group."""
    size, tried = population.shape[1], np.empty(population.shape[1], np.int64)
    for row in range(len(population)):
        own = population[row]
        for _ in range(moves):
            kind, k = rng.random(), int(rng.random() * size)
            step = int(np.exp(4 * rng.random())) * (1 if rng.random() < 0.5 else -1)
            stratum, new = strata[own[k]], own[k] + step
            if kind < 0.5 or edges.size > 9:
                new = members[
                    edges[stratum] + int(2 * kind % 1 * (edges[stratum + 1] - edges[stratum]))
                ]
            shift = step if kind > 0.9 and edges.size == 2 else 0
            is_free = 0 <= new < strata.size and strata[new] == stratum
            for each in range(size):
                tried[each] = own[each] + shift
                is_free &= own[each] != new
            if shift:
                is_free = tried[0] >= 0 and tried[-1] < strata.size
            else:
                while k and tried[k - 1] > new:
                    tried[k], k = tried[k - 1], k - 1
                while k < size - 1 and tried[k + 1] < new:
                    tried[k], k = tried[k + 1], k + 1
                tried[k] = new
            if is_free:
                value = statistic(tried, looked_up, column)
                if value > cut:
                    found[row] = value
                    for each in range(size):
                        own[each] = tried[each]


def split(values, strata, chosen, name, least, rng, particles=PARTICLES):
    """The levels of a statistic, down to the chance `least` or to its top. Values are sorted."""
    members, edges = strata.argsort(kind="stable"), np.r_[0, np.bincount(strata).cumsum()]
    design = STATISTICS.index(name), tables(values), strata, members, edges
    population, found = np.tile(np.flatnonzero(chosen), (particles, 1)), np.empty(particles)
    chance, cut, levels, moves = 1.0, -np.inf, [], 20 + int(chosen.sum()) // 2
    while chance > least:
        _move(population, found, cut, *design, moves * (1 if levels else 20), rng)
        levels.append(Level(chance, cut, found.copy(), population[:20].copy()))
        cut = np.median(found)
        if not (found > cut + slack(cut)).any():  # half of them are tied at the top so far
            cut = found[found < cut - slack(cut)].max(initial=-np.inf)
        if cut == -np.inf:
            break
        # On a plateau of ties few pass the cut, so the population moves on until enough have.
        above, rounds, passed = cut + slack(cut), 1, [(population.copy(), found.copy())]
        count = np.sum(found > above)
        while count < _ENOUGH and rounds < _MOST_ROUNDS:
            _move(population, found, levels[-1].cut, *design, moves, rng)
            passed.append((population[found > above], found[found > above]))
            count, rounds = count + passed[-1][1].size, rounds + 1
        population, found = map(np.concatenate, zip(*passed, strict=True))
        copies = np.resize(rng.permutation(np.flatnonzero(found > above)), particles)
        chance, cut = chance * count / (rounds * particles), above
        population, found = population[copies], found[copies]
    return levels


def tail(levels, value):
    """The chance of a statistic of at least `value`; NaN if too few arrangements had one."""
    level = [each for each in levels if each.cut < value - slack(value)][-1]
    share = np.mean(level.found >= value - slack(value))
    return level.chance * share if share > 0.03 else np.nan


def split_cases(levels, depths):
    """(places, p-value) near these depths."""
    cases = [
        (places, tail(levels, value))
        for level in levels
        for places, value in zip(level.examples, level.found, strict=False)
    ]
    near = ([case for case in cases if 0.1 < case[1] * 10.0**depth <= 1] for depth in depths)
    return [each[0] for each in near if each]
