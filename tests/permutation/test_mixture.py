"""The sampler and the listing against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from truth import Z, assert_follows

from ispvalue.core.stages import Stage, log_edges
from ispvalue.core.streams import substreams
from ispvalue.permutation.data.runs import FREE, Design, Runs
from ispvalue.permutation.draws.blocks import draw_block, make_room
from ispvalue.permutation.draws.ladder import SumLadder
from ispvalue.permutation.draws.mixture import Tilts, log_weights, make_mixture
from ispvalue.permutation.draws.urn import make_urn
from ispvalue.permutation.exact.listing import list_tables
from ispvalue.permutation.exact.survey import survey
from ispvalue.permutation.two_groups.learning import LearnedLadder
from ispvalue.permutation.two_groups.sampling import paper_tilts, sum_tilts, uniform_tilts
from ispvalue.permutation.two_groups.welch import welch_tilts

DESIGNS = {
    "ties": ([0, 1, 2, 5, 9], [1, 3, 1, 2, 1], [0, 5], [3]),
    "wild": ([-1e6, 0, 0.001, 0.002, 1, 2, 1e30], [1] * 7, [0, 7], [5]),
    "strata": (
        [0, 1, 4, 2, 3, 7, 1, 2, 6],
        [1, 2, 1, 1, 1, 2, 1, 1, 1],
        [0, 3, 5, 6, 9],
        [1, 1, 0, 2],
    ),
    "sparse": ([0, 1, 2, 3], [400, 9, 1, 1], [0, 4], [30]),
    "pairs": ([1, 2, 5, 6], [1, 4, 1, 2], [0, 4], [FREE]),
}


def design_of(values, *rest):
    return Design(np.array(values, float), *map(np.array, rest))


def stage(index):
    return Stage(index, *log_edges(9999)[index : index + 2], 9999, np.inf)


def draw(urn, mixture, count):
    keys = substreams(np.uint64(1), np.arange(count))
    return draw_block(urn, mixture, keys, make_room(urn, count))


def every_vector(design):
    """The count vectors, and their chances under the null."""
    every = np.array(list(itertools.product(*(range(size + 1) for size in design.sizes))))
    if design.quotas[0] != FREE:
        every = every[(np.add.reduceat(every, design.edges[:-1], 1) == design.quotas).all(axis=1)]
    ways = special.comb(design.sizes, every).prod(axis=1)
    return every, ways / ways.sum()


def binned(design):
    urn = make_urn(design, np.arange(design.sizes.size) // 3)
    return Tilts(urn, np.random.default_rng(0).normal(size=(2, urn.sizes.size)), np.array([1.0, 3]))


def learned(design):
    def statistic(runs, sizes, counts, keys):
        return abs(np.sin(runs) @ counts[: runs.size])

    return LearnedLadder(design, None, statistic, 1, np.uint64(1)).tilts(stage(1))


def windows(design):
    first, total = max(design.quotas.sum(), 2), design.sizes.sum()
    sums = [design.values**power @ design.sizes for power in (1, 2)]
    return welch_tilts(design, np.array([first, total - first, *sums]), 1, stage(1))


PROPOSALS = {
    "uniform": uniform_tilts,
    "paper": lambda design: paper_tilts(design, 1),
    "upper sum": lambda design: sum_tilts(design, SumLadder(design, 1), stage(1)),
    "lower sum": lambda design: sum_tilts(design, SumLadder(design, -1), stage(2)),
    "binned": binned,
    "learned": learned,
    "windows": windows,
}


@pytest.mark.parametrize("proposal", PROPOSALS)
@pytest.mark.parametrize("name", DESIGNS)
def test_chances_sum_to_one_and_draws_follow_them_and_score_as_drawn(name, proposal):
    design = design_of(*DESIGNS[name])
    (every, null), tilts = every_vector(design), PROPOSALS[proposal](design)
    urn, mixture = tilts.urn, make_mixture(*tilts)
    by_bin = np.array([urn.totals(vector) for vector in every], np.int32).T.copy()
    scored = log_weights(mixture, by_bin, np.arange(len(by_bin)))
    chances = null * np.exp(-scored)
    assert chances.sum() == pytest.approx(1, rel=1e-9)

    counts = draw(urn, mixture, 100_000)
    drawn = np.add.reduceat(counts[: urn.row_runs.size], np.unique(urn.row_runs, True)[1])
    codes = [np.ravel_multi_index(each, design.sizes + 1) for each in (every.T, drawn)]
    places = np.searchsorted(*codes)
    assert (codes[0][places] == codes[1]).all()
    assert_follows(np.bincount(places, minlength=len(every)), chances)
    np.testing.assert_allclose(log_weights(mixture, counts, urn.count_rows), scored[places])


def test_the_papers_normaliser():
    tilts = paper_tilts(design_of(range(100), [1] * 100, [0, 100], [40]), 1)
    top = np.arange(41)
    log_mean = special.logsumexp(stats.hypergeom.logpmf(top, 100, 40, 40) + 3 * top)
    counts = np.array([top, 40 - top], np.int32)
    found = log_weights(make_mixture(*tilts), counts, np.arange(2))
    assert found == pytest.approx(log_mean - 3 * top)


@pytest.mark.parametrize("tilt", [0.05, 1.0, 9.0])
def test_the_bands_lose_nothing_in_large_groups(tilt):
    urn, top = (
        make_urn(design_of([0, 1, 2], [2000, 1000, 3000], [0, 3], [3000]), None),
        np.arange(3001),
    )
    mixture = make_mixture(urn, tilt * urn.totals(np.array([0.0, 0, 1]))[None], np.ones(1), None)
    terms = stats.hypergeom.logpmf(top, 6000, 3000, 3000) + tilt * top
    counts = draw(urn, mixture, 2000)
    assert (counts.sum(axis=0) == 3000).all()
    assert abs(counts[2].mean() - special.softmax(terms) @ top) <= Z * stats.sem(counts[2])
    expected = special.logsumexp(terms) - tilt * counts[2]
    assert log_weights(mixture, counts, urn.count_rows) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_ceiling_is_above_the_exact_pvalue(name, sign):
    design = design_of(*DESIGNS[name])
    every, null = every_vector(design)
    sums = sign * every @ design.values
    exact = (sums >= sums[:, None]) @ null
    assert (np.exp(SumLadder(design, sign).log_ceilings(sums)) >= exact).all()


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2)), min_size=1, max_size=5),
    st.booleans(),
    st.integers(0, 5),
)
def test_the_listing_is_every_count_vector(members, paired, split):
    taken, others = np.array(members).T
    sizes, count = np.maximum(taken + others, 1), len(members)
    strata = (np.arange(count) >= (0 if paired else split)).astype(np.int64)
    runs = Runs(np.arange(float(count)), sizes, taken.copy(), strata, np.array([0, count]), paired)
    every, null = every_vector(runs.design(0))
    assert survey(runs, 0, len(every)).tables[0] == len(every)
    if len(every) > 1:
        assert survey(runs, 0, len(every) - 1).tables[0] == np.inf
    blocks = list_tables(runs.design(0), runs.design(0).quotas[:, None], 7)
    counts, log_ways = (np.concatenate(each, -1) for each in zip(*blocks, strict=True))
    order = np.lexsort(counts[::-1])
    assert (counts.T[order] == every).all()
    assert special.softmax(log_ways[order]) == pytest.approx(null)
