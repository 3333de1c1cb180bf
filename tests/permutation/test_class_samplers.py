"""The proposals of correlations and of several groups, against enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from truth import Z, assert_follows

from ispvalue.core.stages import Stage
from ispvalue.permutation.association import proposal
from ispvalue.permutation.association.proposal import Variable, bin_values, rung_shares, weigh_bins
from ispvalue.permutation.data.classes import Case, items_of, make_classes, members_of
from ispvalue.permutation.draws.plain import count_tails
from ispvalue.permutation.several_groups.proposal import Grouping

KEY = np.uint64(7)
STAGE = Stage(1, math.log(0.1), math.log(0.01), 20_000, math.inf)
DESIGNS = {  # values, labels, strata
    "distinct": ([0.3, 1.1, -2, 9, 0.5, 2], [0, 0, 1, 1, 2, 3], [0] * 6),
    "tied and sparse": ([0, 0, 0, 2, 2, 2, 7], [0, 0, 0, 1, 1, 2, 2], [0] * 7),
    "strata": (
        [1, 5, 5, 0, 0, 3, 8, 8, 2],
        [0, 1, 2, 2, 0, 0, 2, 1, 1],
        [0] * 4 + [1] * 3 + [2] * 2,
    ),
}
every_design = pytest.mark.parametrize("name", DESIGNS)
both_schemes = pytest.mark.parametrize("correlation", [True, False])


def make_case(name, correlation, order=slice(None), seed=0):
    values, labels, strata = map(np.array, DESIGNS[name])
    classes = make_classes(labels[order].astype(float), strata)
    statistic = Variable(classes, False, 0.0) if correlation else Grouping(classes, False)
    members = members_of(classes, values[None, classes.places].astype(float), False, 0.0)
    observed = statistic.observe(members)
    items = items_of(observed.runs.design(0))
    samples = items.observed(members.samples[0], np.random.default_rng(seed))
    return statistic, observed, Case(items, observed.constants[0], 5.0, samples)


def orders(strata):
    parts = (itertools.permutations(np.flatnonzero(strata == each)) for each in np.unique(strata))
    return np.array([np.concatenate(each) for each in itertools.product(*parts)])


def null_law(statistic, case, columns):
    """Every sequence of columns that the items can get, and its chance."""
    counts = Counter(map(tuple, columns[orders(statistic.classes.strata)][:, case.samples]))
    return np.array(list(counts), np.uint8), np.array(list(counts.values())) / counts.total()


def check_three_ways(sequences, null, log_weights, drawn, drawn_log_weights):
    chances = null * np.exp(-log_weights)
    assert chances.sum() == pytest.approx(1, abs=1e-6)
    assert np.ptp(log_weights) > 2  # it is a real tilt
    places = {tuple(each): place for place, each in enumerate(sequences)}
    found = np.array([places[tuple(each)] for each in drawn])
    assert_follows(np.bincount(found, minlength=len(sequences)), chances)
    np.testing.assert_allclose(drawn_log_weights, log_weights[found], atol=1e-12)


@every_design
@pytest.mark.parametrize("sign", [1, -1])
def test_each_rung_of_a_correlation(name, sign):
    variable, _, case = make_case(name, True)
    bins, binned = variable.binned(STAGE)
    sequences, null = null_law(variable, case, bins)
    shared = case.items, binned.quotas, rung_shares(case.items, binned, STAGE, sign)[:, -1:].copy()
    drawn = np.empty((sequences.shape[1], 20_000), np.uint8)
    drawn_log_weights = weigh_bins(*shared, drawn, 0, KEY)
    log_weights = weigh_bins(*shared, sequences.T.copy())
    check_three_ways(sequences, null, log_weights, drawn.T, drawn_log_weights)


@every_design
def test_the_proposal_of_several_groups(name):
    grouping, _, case = make_case(name, False)
    sequences, null = null_law(grouping, case, grouping.columns)
    guide, prior = grouping.learn(case, STAGE, KEY)
    # Values for which each sequence has a statistic of its own, by which a draw is recognised.
    rng = np.random.default_rng(0)
    items = case.items._replace(values=rng.random(sequences.shape[1]))
    shared = (
        case._replace(items=items, constants=rng.random(case.constants.size)),
        guide,
        prior,
        KEY,
    )
    log_weights, statistics = np.hstack([grouping.deal(*shared, 1, each)[:2] for each in sequences])
    marks = dict(zip(statistics.round(11), sequences, strict=True))
    assert len(marks) == len(sequences)
    drawn_log_weights, statistics, _ = grouping.deal(*shared, 20_000)
    drawn = [marks[each] for each in statistics.round(11)]
    check_three_ways(sequences, null, log_weights, drawn, drawn_log_weights)


@every_design
@both_schemes
def test_weighted_and_plain_draws_give_the_null_law(name, correlation, monkeypatch):
    monkeypatch.setattr(proposal, "bin_count", lambda *_: 2)  # so that bins hold different values
    statistic, observed, case = make_case(name, correlation)
    strata, labels = statistic.classes.strata, np.array(DESIGNS[name][1])
    distinct = {tuple(labels[each]): each for each in orders(strata)}
    every = [make_case(name, correlation, each)[1].tails[0, 0] for each in distinct.values()]
    atoms, counts = np.unique(np.round(every, 9), return_counts=True)
    cutoffs, zeros = np.c_[atoms - 1e-8, -atoms], np.zeros(atoms.size, int)
    limits, keys = (20_000, np.inf), np.full(atoms.size, KEY)
    tails = count_tails(observed, zeros, keys, KEY, cutoffs, limits, statistic.deck)[:, 0]
    assert tails[0] == 20_000
    assert_follows(-np.diff(tails, append=0), counts / counts.sum())
    log_weights, statistics = np.hstack(list(statistic.propose(case, STAGE, 1, KEY)[1]))
    for cutoff in np.quantile(every, [0.85, 0.95, 1]) - 1e-8:
        terms = np.exp(log_weights) * (statistics > cutoff)
        error = terms.std() / math.sqrt(terms.size)
        assert abs(terms.mean() - np.mean(every > cutoff)) <= Z * error


@both_schemes
def test_the_proposal_ignores_the_labelling(correlation):
    orders = slice(None), [6, 0, 3, 5, 1, 2, 4]
    cases = (make_case("tied and sparse", correlation, order) for order in orders)
    first, second = (next(own.propose(case, STAGE, 1, KEY)[1]) for own, _, case in cases)
    np.testing.assert_array_equal(first, second)


def test_the_observation_takes_tied_values_in_any_order():
    cases = (make_case("tied and sparse", True, seed=seed)[2] for seed in range(600))
    counts = Counter(tuple(case.samples) for case in cases)
    assert set(counts) == {(6, *each) for each in itertools.permutations([0, 1, 2])}
    assert_follows(list(counts.values()), [1 / 6] * 6)


def test_an_outlier_leaves_the_other_values_their_bins():
    bins = bin_values(np.r_[np.arange(300.0), 1e30], 16)
    assert (np.diff(bins) >= 0).all()
    assert bins[-2] < bins[-1] == 16 - 1
    assert np.bincount(bins).max() == math.ceil(300 / (16 - 2))
