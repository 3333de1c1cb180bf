import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ispvalue import corrected_pvalue
from ispvalue.core.estimators import Estimators
from ispvalue.core.streams import binomial, uniform
from ispvalue.core.tally import tally_draws
from ispvalue.core.vector import exp_nonpositive

pools = st.lists(st.tuples(st.integers(0, 4), st.floats(-30, 5)), min_size=1, max_size=12)


def test_all_estimators_equal_their_definitions(rng):
    weights, statistics = rng.lognormal(-1, 1, 50), rng.normal(size=50)
    terms = weights * (statistics >= 0.3)
    tally = tally_draws(np.log(0.7), np.log(weights), statistics, 0.3)
    plain, normalized = Estimators(tally), Estimators(tally, True)
    ratio = terms.sum() / weights.sum()
    assert plain.uncorrected() == pytest.approx(terms.mean())
    assert plain.corrected()[0] == pytest.approx((0.7 + terms.sum()) / 51)
    assert plain.standard_error() == pytest.approx(stats.sem(terms))
    assert normalized.uncorrected() == pytest.approx(ratio)
    assert normalized.corrected()[0] == pytest.approx((0.7 + terms.sum()) / (0.7 + weights.sum()))
    assert normalized.standard_error() == pytest.approx(
        np.linalg.norm(terms - ratio * weights) / weights.sum()
    )
    assert plain.cv2() == pytest.approx(stats.variation(weights, ddof=1) ** 2)
    assert plain.ess() == pytest.approx(weights.sum() ** 2 / (weights**2).sum())


@given(pools, st.floats(1e-6, 0.99), st.booleans())
def test_the_lemma_behind_validity(pool, alpha, self_normalized):
    """The points that would be rejected, were they the observed one, weigh at most alpha."""
    statistics, log_weights = np.array(pool).T
    total = np.exp(log_weights).sum() if self_normalized else len(pool)
    rejected = 0.0
    for index, (statistic, log_weight) in enumerate(pool):
        others = np.delete(statistics, index), np.delete(log_weights, index)
        pvalue = corrected_pvalue(statistic, log_weight, *others, self_normalized=self_normalized)
        rejected += np.exp(log_weight) / total * (pvalue <= alpha)
    assert rejected <= alpha * (1 + 1e-12)


def test_weights_beyond_a_double():
    assert corrected_pvalue(1, 5000, [2], [0]) == 1
    assert corrected_pvalue(1, np.inf, [0], [0], self_normalized=True) == 1
    assert corrected_pvalue(1, 5000, [0], [5000], self_normalized=True) == 0.5
    pvalue, log_pvalue = Estimators(tally_draws(-5000, [0.0], [0.0], 1)).corrected()
    assert pvalue > 0
    assert log_pvalue == pytest.approx(-5000 - np.log(2))


def test_no_draws_leave_the_observed_weight():
    assert corrected_pvalue(1, np.log(0.2), [], []) == pytest.approx(0.2)
    assert corrected_pvalue(1, np.log(0.2), [], [], self_normalized=True) == 1


def test_nan_and_rounding_never_lower_a_pvalue():
    assert corrected_pvalue(np.nan, -50, [0, 0], [-50, -50]) == 1
    assert corrected_pvalue(1, 0, [np.nan, 0, 0], [0, 0, 0]) == 0.5
    assert corrected_pvalue(0.1 + 0.2, 0, [0.3], [0]) == 1
    with pytest.raises(ValueError, match="NaN"):
        corrected_pvalue(1, 0, [0], [np.nan])


def test_many_observations_against_one_sample():
    assert corrected_pvalue([0, 2.5, 9], 0, [1, 2, 3], [0, 0, 0]).tolist() == [1, 0.5, 0.25]


@given(st.floats(-700, 0))
def test_vector_exponential(x):
    assert exp_nonpositive(x) == pytest.approx(np.exp(x), rel=2e-13, abs=0)


def test_streams_are_uniform():
    key = np.uint64(5)
    assert stats.kstest([uniform(key, k) for k in range(5000)], "uniform").pvalue > 1e-5
    assert stats.binomtest(binomial(key, 10**6, 0.3), 10**6, 0.3).pvalue > 1e-5
