"""The running sum against its definition, and each proposal against enumeration."""

import math

import numpy as np
import pytest
from gene_sets import every_set, running_sums
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import Z, assert_follows

from ispvalue.core.stages import Stage, log_edges
from ispvalue.core.streams import substreams
from ispvalue.permutation.enrichment.running import excursions, gene_weights, leading_edge
from ispvalue.permutation.enrichment.sampler import SetLaw
from ispvalue.permutation.enrichment.statistics import MeanScore, RunningSum

SCORES = {
    "signed": np.array([9, 4, 3, 2.5, 1, 0.5, 0.2, -0.1, -0.4, -1, -1.5, -2, -5, -6]),
    "lopsided": 2.0 ** np.arange(7, -7, -1),
    "sparse": np.r_[3.0, 1, np.zeros(11), -2],
}
EDGES = log_edges(9999)


def stage(index):
    return Stage(index, EDGES[index], EDGES[index + 1], 9999, math.inf)


def draw(law, count, seed):
    keys = substreams(np.uint64(seed), np.arange(count))
    blocks = [(sets.copy(), weights) for sets, weights in law.draw(keys)]
    return map(np.concatenate, zip(*blocks, strict=True))


def score_of(scores, kind):
    if kind == "mean":
        return MeanScore(scores, 0.0, "two-sided")
    return RunningSum(scores, 0.0, kind, 1.0)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(-4, 4), min_size=2, max_size=9), st.sampled_from([0, 1, 1.5]), st.data()
)
def test_excursions_follow_the_definition(values, weight, data):
    scores = np.sort(values)[::-1] / 3
    members = every_set(scores.size, data.draw(st.integers(1, scores.size - 1)))
    sums = running_sums(members, np.abs(scores) ** weight)
    found = excursions(members, gene_weights(scores, weight))
    np.testing.assert_allclose(found, [sums.max(axis=1), -sums.min(axis=1)], atol=1e-14)


def test_the_leading_edge_ends_at_the_extreme():
    members, weights = np.array([0, 2, 7, 9]), np.ones(10)
    assert leading_edge(members, weights, 1).tolist() == [0, 2]
    assert leading_edge(members, weights, -1).tolist() == [9, 7]
    assert leading_edge(members, weights, 0).size == 0


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("kind", ["two-sided", "greater", "mean"])
@pytest.mark.parametrize(("size", "side", "index"), [(4, 0, 0), (4, 1, 0), (4, 0, 1), (9, 1, 2)])
def test_a_proposal_in_three_ways(name, kind, size, side, index):
    mixture = SetLaw(size, *score_of(SCORES[name], kind).proposal(size, side, stage(index)))
    listed = every_set(14, size)
    log_weights = mixture.log_weights(listed)
    chances = np.exp(-log_weights) / len(listed)
    assert chances.sum() == pytest.approx(1, abs=1e-11)

    drawn, drawn_log_weights = draw(mixture, 30_000, 0)
    rows = np.full(2**14, -1)
    rows[(1 << listed).sum(axis=1)] = np.arange(len(listed))
    rows = rows[(1 << drawn).sum(axis=1)]
    np.testing.assert_array_equal(drawn, listed[rows])
    assert_follows(np.bincount(rows, minlength=len(listed)), chances)
    np.testing.assert_allclose(drawn_log_weights, log_weights[rows], atol=1e-11)


@pytest.mark.parametrize(("genes", "size"), [(20_000, 500), (3000, 1500), (600, 590)])
def test_weights_average_one_where_the_recursion_is_trimmed(genes, size):
    scores = np.sort(np.random.default_rng(1).standard_t(3, genes))[::-1]
    mixture = SetLaw(size, *score_of(scores, "two-sided").proposal(size, 0, stage(1)))
    drawn, log_weights = draw(mixture, 3000, 2)
    assert (np.diff(drawn.astype(int), axis=1) > 0).all()
    assert drawn.max() < genes
    weights = np.exp(log_weights)
    assert abs(weights.mean() - 1) < Z * weights.std() / math.sqrt(weights.size)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.sampled_from([0.0, 1, -1, 2, 1e-200, -1e-9, 1e12, -1e100]), min_size=2, max_size=11
    ),
    st.sampled_from(["two-sided", "greater", "mean"]),
    st.data(),
)
def test_wild_scores_still_give_a_law(values, kind, data):
    scores = np.sort(values)[::-1]
    size, side, index = (data.draw(st.integers(*r)) for r in ((1, scores.size - 1), (0, 1), (0, 3)))
    mixture = SetLaw(size, *score_of(scores, kind).proposal(size, side, stage(index)))
    assert np.exp(-mixture.log_weights(every_set(scores.size, size))).mean() == pytest.approx(1)
