"""The Rasch sampler and its weights against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from truth import Z, all_matrices, assert_follows

from ispvalue.core.parallel import Workers
from ispvalue.margins.rasch.answers import LANES, draw_answers, score_answers
from ispvalue.margins.rasch.chances import Chances
from ispvalue.margins.rasch.mixture import make_mixture
from ispvalue.margins.rasch.sheet import make_sheet

KEY = np.uint64(1)


def without(every, *cells):
    missing = np.zeros(every.shape[1:], bool)
    missing[tuple(zip(*cells, strict=True))] = True
    return np.where(missing, np.nan, every[~(every * missing).any(axis=(1, 2))])


def long_matrices():
    """More people than the sampler treats exactly. All score 1, and 3 choose the rare items."""
    every = np.tile([0, 0, 1], (28 * 351, 28, 1))
    picks = ((a, b, c) for a in range(28) for b, c in itertools.combinations(range(28), 2))
    for matrix, (a, b, c) in zip(every, (p for p in picks if p[0] not in p[1:]), strict=True):
        matrix[a], matrix[[b, c]] = [1, 0, 0], [0, 1, 0]
    return every


CASES = {
    "plain": all_matrices([3, 2, 2, 1, 1], [3, 3, 2, 1]),
    "wide, with forced lines": all_matrices([6, 0, 3, 2, 2], [1, 3, 3, 2, 2, 2]),
    "two blocks": all_matrices([3, 3, 1, 1], [3, 3, 1, 1]),
    "dead ends": all_matrices([2, 1, 1, 3, 2], [3, 4, 1, 1]),
    "missing": without(all_matrices([3, 2, 2, 2, 1, 1], [4, 3, 2, 2]), (0, 3), (3, 1), (4, 0)),
    "long": long_matrices(),
}


def tilted(mixture, component):
    chances = Chances(mixture.sheet, mixture.covariate.values)
    chances.tilt(mixture.thetas[component], mixture.effects[component])
    return mixture.sheet, mixture.covariate.values, chances.table


def score(component, answers):
    batches = np.array_split(answers, -(-answers.shape[1] // LANES), axis=1)
    return np.hstack([score_answers(*component, batch) for batch in batches])


def draw(component, count):
    batches = np.array_split(np.arange(count), -(-count // 61))
    pieces = [draw_answers(*component, KEY, batch) for batch in batches]
    return (np.hstack(each) for each in zip(*pieces, strict=True))


def mixture_of(every, rng, proposal="auto"):
    return make_mixture(make_sheet(every[0], KEY), rng.normal(size=every[0].shape), proposal, KEY)


@pytest.mark.parametrize("case", CASES)
def test_a_sheet_frees_the_cells_that_vary_and_sees_only_the_margins(case):
    every = CASES[case]
    sheet = make_sheet(every[0], KEY)
    assert sorted(sheet.cells[sheet.free]) == list(np.flatnonzero(np.ptp(every, axis=0) > 0))
    for other in every[:: len(every) // 4]:
        np.testing.assert_equal(vars(make_sheet(other, KEY)), vars(sheet))


@pytest.mark.parametrize("place", [0.0, 0.5, 0.75])
@pytest.mark.parametrize("case", CASES)
def test_a_component_three_ways(case, place, rng):
    """What the matrices' probabilities lack of 1 is the chance of a dead draw."""
    mixture = mixture_of(CASES[case], rng)
    component = tilted(mixture, int(place * mixture.thetas.size))
    every = mixture.sheet.answers(CASES[case])
    statistics, log_chances = score(component, every)
    drawn, drawn_statistics, drawn_log_chances = draw(component, 30_000)
    alive = np.isfinite(drawn_log_chances)
    index = {column.tobytes(): place for place, column in enumerate(every.T)}
    places = [index[column.tobytes()] for column in drawn.T[alive]]
    dead = 1 - np.exp(log_chances).sum()
    assert dead > (1e-3 if (case, place) == ("dead ends", 0.5) else -1e-9)
    assert dead < 1e-9 or case not in ("two blocks", "long")
    counts = np.bincount(places, minlength=len(index))
    assert_follows([*counts, (~alive).sum()], [*np.exp(log_chances), max(dead, 0)])
    assert abs((~alive).mean() - dead) <= Z * np.sqrt((abs(dead) + 1e-4) / alive.size)
    np.testing.assert_allclose(drawn_log_chances[alive], log_chances[places], atol=1e-10)
    np.testing.assert_allclose(drawn_statistics[alive], statistics[places], atol=1e-10)


@pytest.mark.parametrize("proposal", ["auto", "paper"])
@pytest.mark.parametrize("case", ["plain", "dead ends", "missing"])
def test_the_mean_weight_is_the_number_of_matrices(case, proposal, rng):
    weights = np.exp(
        mixture_of(CASES[case], rng, proposal).sample(range(30_000), Workers())["log_weight"]
    )
    assert abs(weights.mean() - len(CASES[case])) <= Z * stats.sem(weights)


def test_an_observation_draws_its_component_from_the_rule(rng):
    """Then the mean of 1/w is the whole mixture's probability, as the rule cancels."""
    every = CASES["missing"]
    mixture = mixture_of(every, rng)
    answers = mixture.sheet.answers(every[:1])
    statistic, log_chances = np.hstack(
        [score(tilted(mixture, each), answers) for each in range(mixture.thetas.size)]
    )
    rule = mixture.log_rule(statistic[:1])[0]
    possible = rule - np.log(mixture.shares) - log_chances
    found = mixture.score(np.repeat(every[:1], 20_000, axis=0))["log_weight"]
    gaps = np.abs(found[:, None] - possible)
    assert gaps.min(axis=1).max() < 1e-9
    assert_follows(np.bincount(gaps.argmin(axis=1), minlength=rule.size), np.exp(rule))


def test_weights_are_near_those_of_the_papers_whole_mixture(rng):
    covariate = rng.normal(0, 0.25, (200, 10))
    matrices = (rng.logistic(size=(1, 200, 10)) < 2 * covariate - 2).astype(int)
    mixture = make_mixture(make_sheet(matrices[0], KEY), covariate, "paper", KEY)
    assert mixture.thetas / mixture.covariate.unit == pytest.approx(np.linspace(-6, 6, 601))
    answers = mixture.sheet.answers(matrices)
    log_chances = [score(tilted(mixture, each), answers)[1, 0] for each in range(601)]
    whole = -special.logsumexp(log_chances, b=1 / 601)
    found = mixture.score(np.repeat(matrices, 100, axis=0))["log_weight"]
    assert np.sqrt(np.mean((found - whole) ** 2)) < 0.1  # costs 1% of the effective draws


@given(st.integers(1, 200), st.integers(1, 9), st.floats(0.02, 0.98), st.floats(0, 0.6))
def test_live_draws_keep_the_margins_and_score_as_drawn(rows, columns, density, missing):
    rng = np.random.default_rng(rows)
    matrix = rng.random((rows, columns)) < density ** rng.lognormal(size=columns)
    sheet = make_sheet(np.where(rng.random(matrix.shape) < missing, np.nan, matrix), KEY)
    mixture = make_mixture(sheet, rng.standard_cauchy(matrix.shape), "auto", KEY)
    component = tilted(mixture, rng.integers(mixture.thetas.size))
    drawn, _, log_chances = draw(component, 40)
    alive = np.isfinite(log_chances)
    filled = np.zeros((*sheet.free.shape, alive.sum()), int)
    filled[sheet.free] = drawn[:, alive]
    assert alive.any()
    assert (sheet.scores == filled.sum(axis=0).T).all()
    assert (sheet.totals == filled.sum(axis=1).T).all()
    np.testing.assert_allclose(score(component, drawn[:, alive])[1], log_chances[alive], atol=1e-8)


def test_chunks_and_threads_change_nothing(rng):
    mixture = mixture_of(CASES["long"], rng)
    whole, part = mixture.sample(range(500), Workers(2)), mixture.sample(range(123, 500), Workers())
    for name, column in part.items():
        np.testing.assert_array_equal(whole[name][123:], column)
