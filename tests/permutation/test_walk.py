"""The sampler against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from truth import Z, assert_follows

from ispvalue.core.choices import AUTO, DIRECT, PAPER
from ispvalue.permutation.design import argsort, midranks
from ispvalue.permutation.ladder import build_ladder, log_weights, rung_draws
from ispvalue.permutation.scores import make_urn
from ispvalue.permutation.statistics import chosen_sums
from ispvalue.permutation.walk import draw_block, plan_walk


def ladder_for(scores, edges, quotas, proposal):
    urn = make_urn(np.array(scores, float), np.array(edges), np.array(quotas), proposal)
    return urn, build_ladder(urn, proposal, 0.0, np.inf)[0]


@pytest.mark.parametrize("proposal", [AUTO, PAPER, DIRECT])
@pytest.mark.parametrize(
    ("scores", "edges", "quotas"),
    [
        ([0, 1, 1, 1, 2, 5, 5, 9], [0, 8], [3]),
        ([-1e6, 0, 0.001, 0.002, 1, 2, 1e5], [0, 7], [5]),
        ([0, 1, 4, 2, 3, 7, 7, 1, 2, 6], [0, 3, 5, 7, 10], [1, 2, 0, 2]),
    ],
)
def test_chances_sum_to_one_and_draws_follow_them(scores, edges, quotas, proposal):
    urn, ladder = ladder_for(scores, edges, quotas, proposal)
    every = np.array(list(itertools.product((0, 1), repeat=len(scores))), np.uint8)
    allowed = (np.add.reduceat(every, edges[:-1], axis=1) == quotas).all(axis=1)
    sums = chosen_sums(every[allowed].T.copy(), urn.scores)
    chances = np.exp(-log_weights(ladder, sums)) / allowed.sum()
    assert chances.sum() == pytest.approx(1, rel=1e-7)

    counts, left = np.zeros(len(every)), 100_000
    for rung, tilt in enumerate(ladder.tilts):
        count = rung_draws(ladder, rung, left, np.uint64(1))
        chosen = draw_block(
            plan_walk(urn, tilt, ladder.intercepts[rung], True), np.uint64(rung), count
        )
        counts += np.bincount(2 ** np.arange(len(scores))[::-1] @ chosen, minlength=len(every))
        left -= count
    assert counts[allowed].sum() == 100_000
    assert_follows(counts[allowed], chances)


def test_the_papers_normaliser():
    _, ladder = ladder_for(range(100), [0, 100], [40], PAPER)
    top = np.arange(41)
    expected = special.logsumexp(stats.hypergeom.logpmf(top, 100, 40, 40) + 3 * (top - 20))
    assert ladder.log_means == pytest.approx([expected])


def test_the_band_loses_nothing_in_large_groups():
    urn, ladder = ladder_for(np.repeat([0, 1], 3000), [0, 6000], [3000], AUTO)
    top = np.arange(3001)
    for rung in (1, 5, len(ladder.tilts) - 1):
        tilt = ladder.tilts[rung]
        terms = stats.hypergeom.logpmf(top, 6000, 3000, 3000) + tilt * (top - 1500)
        assert ladder.log_means[rung] == pytest.approx(special.logsumexp(terms), abs=1e-8)
        chosen = draw_block(
            plan_walk(urn, tilt, ladder.intercepts[rung], True), np.uint64(rung), 500
        )
        assert (chosen.sum(axis=0) == 3000).all()
        taken = chosen[3000:].sum(axis=0)
        assert abs(taken.mean() - special.softmax(terms) @ top) <= Z * stats.sem(taken)


@given(st.integers(1, 700), st.integers(1, 1000))
def test_sorting_and_ranks(size, levels):
    values = np.random.default_rng(size).integers(levels, size=size).astype(float)
    assert argsort(values).tolist() == np.argsort(values, kind="stable").tolist()
    assert midranks(values, argsort(values)).tolist() == stats.rankdata(values).tolist()
