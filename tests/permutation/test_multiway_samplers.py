"""The proposals of correlations and of several groups, against enumeration."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from truth import Z, assert_follows

from ispvalue.core.stages import Stage
from ispvalue.permutation.association import proposal
from ispvalue.permutation.association.proposal import BINS, Variable, bin_values
from ispvalue.permutation.multiway.design import make_design
from ispvalue.permutation.multiway.runs import standardised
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


def make_case(name, correlation, order=slice(None)):
    values, labels, strata = map(np.array, DESIGNS[name])
    design = make_design(labels[order].astype(float), strata)
    scheme = Variable(design, False, 0.0) if correlation else Grouping(design, False)
    return design, scheme.case(*standardised(values[design.places].astype(float), 0.0))


def orders(strata):
    parts = (itertools.permutations(np.flatnonzero(strata == each)) for each in np.unique(strata))
    return np.array([np.concatenate(each) for each in itertools.product(*parts)])


def null_law(design, case, columns):
    """Every sequence of columns that the items can get, and its chance."""
    counts = Counter(map(tuple, columns[orders(design.strata)][:, case.feature.item_samples]))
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
    design, case = make_case(name, True)
    sequences, null = null_law(design, case, case.variable.binned[0])
    shares = case.shares(STAGE, sign)[:, -1:].copy()
    drawn = np.empty((sequences.shape[1], 20_000), np.uint8)
    drawn_log_weights = case.log_weights(shares, drawn, 0, KEY)
    log_weights = case.log_weights(shares, sequences.T.copy())
    check_three_ways(sequences, null, log_weights, drawn.T, drawn_log_weights)


@every_design
def test_the_proposal_of_several_groups(name):
    design, case = make_case(name, False)
    sequences, null = null_law(design, case, case.grouping.groups)
    guide, prior = case.learn(STAGE, KEY)
    log_weights = np.array([case.deal(guide, prior, KEY, 1, each)[0][0] for each in sequences])
    # Values for which each sequence has a statistic of its own, by which a draw is recognised.
    rng = np.random.default_rng(0)
    case.feature = replace(case.feature, items=rng.random(sequences.shape[1]))
    case.form = case.form._replace(offsets=rng.random(case.form.offsets.size))
    marks = {case.deal(guide, prior, KEY, 1, each)[1][0].round(11): each for each in sequences}
    assert len(marks) == len(sequences)
    drawn_log_weights, statistics, _ = case.deal(guide, prior, KEY, 20_000)
    drawn = [marks[each] for each in statistics.round(11)]
    check_three_ways(sequences, null, log_weights, drawn, drawn_log_weights)


@every_design
@both_schemes
def test_weighted_and_plain_draws_give_the_null_law(name, correlation, monkeypatch):
    monkeypatch.setattr(proposal, "BINS", 2)  # so that bins hold different values
    design, case = make_case(name, correlation)
    distinct = {tuple(np.array(DESIGNS[name][1])[each]): each for each in orders(design.strata)}
    every = [make_case(name, correlation, each)[1].observed for each in distinct.values()]
    atoms, counts = np.unique(np.round(every, 9), return_counts=True)
    for shared in (0, 20_000):
        (case.variable if correlation else case.grouping).share_draws(KEY, shared)
        plain = np.r_[case.permute(KEY, 0, 1024), case.permute(KEY, 1024, 18_976)]
        drawn = np.bincount(atoms.searchsorted(plain - 1e-8), minlength=atoms.size)
        assert_follows(drawn, counts / counts.sum())
    log_weights, statistics = np.hstack(list(case.propose(STAGE, 1, KEY)[1]))
    for cutoff in np.quantile(every, [0.85, 0.95, 1]) - 1e-8:
        terms = np.exp(log_weights) * (statistics > cutoff)
        error = terms.std() / math.sqrt(terms.size)
        assert abs(terms.mean() - np.mean(every > cutoff)) <= Z * error


@both_schemes
def test_the_proposal_ignores_the_labelling(correlation):
    first, second = (
        next(make_case("tied and sparse", correlation, order)[1].propose(STAGE, 1, KEY)[1])
        for order in (slice(None), [6, 0, 3, 5, 1, 2, 4])
    )
    np.testing.assert_array_equal(first, second)


def test_the_observation_takes_tied_values_in_any_order():
    feature = make_case("tied and sparse", True)[1].feature
    rng = np.random.default_rng(0)
    counts = Counter(tuple(feature.shuffled_samples(rng)) for _ in range(1200))
    assert set(counts) == {(6, *each) for each in itertools.permutations([3, 4, 5])}
    assert_follows(list(counts.values()), [1 / 6] * 6)


def test_an_outlier_leaves_the_other_values_their_bins():
    bins = bin_values(np.r_[np.arange(300.0), 1e30])
    assert (np.diff(bins) >= 0).all()
    assert bins[-2] < bins[-1] == BINS - 1
    assert np.bincount(bins).max() == math.ceil(300 / (BINS - 2))
