import numpy as np
import pytest
from scipy import stats
from truth import Z, assert_valid

from ispvalue import importance_test


class Normal:
    """A proposal that is quicker to call than SciPy's."""

    def __init__(self, mean, deviation=1.0):
        self.mean, self.deviation = mean, deviation

    def rvs(self, size, random_state):
        return random_state.normal(self.mean, self.deviation, size)

    def logpdf(self, x):
        return -(((x - self.mean) / self.deviation) ** 2) / 2 - np.log(self.deviation)


def identity(x):
    return x


def assert_estimates(result, exact):
    assert abs(result.estimate - exact) <= Z * result.standard_error < exact


@pytest.mark.parametrize("n", [0, 1, 10, 100])
@pytest.mark.parametrize(
    "options",
    [
        {"proposal": Normal(0, 0.2)},
        {"proposal": Normal(-3), "self_normalized": True, "alternative": "two-sided"},
        {"proposal": [Normal(3), Normal(-1, 0.3)], "proposal_weights": [3, 1]},
        {"proposal": [Normal(3), Normal(-1, 0.3)], "random_proposal": True},
        {"proposal": Normal(2), "pooled": True, "statistic": lambda x, pool: abs(x - pool.mean())},
        {"proposal": Normal(1), "statistic": np.round},
    ],
)
def test_valid_with_bad_proposals(options, n, rng):
    options = {"statistic": identity, "log_target": Normal(0), "vectorized": True, **options}
    data = rng.normal(size=1000)
    assert_valid([importance_test(x, n_resamples=n, rng=rng, **options).pvalue for x in data])


@pytest.mark.parametrize("self_normalized", [False, True])
@pytest.mark.parametrize(
    ("alternative", "x", "sides"), [("greater", 6, 1), ("less", -6, 1), ("two-sided", -6, 2)]
)
def test_normal_tail(alternative, x, sides, self_normalized, rng):
    ladder = [stats.norm(mean) for mean in range(-6, 7, 2)]
    result = importance_test(
        x,
        identity,
        stats.norm.logpdf,
        ladder,
        alternative=alternative,
        self_normalized=self_normalized,
        vectorized=True,
        rng=rng,
    )
    assert_estimates(result, sides * stats.norm.sf(6))


def test_discrete_scalar_calls(rng):
    result = importance_test(15, int, stats.poisson(3), stats.poisson(15), n_resamples=999, rng=rng)
    assert_estimates(result, stats.poisson(3).sf(14))


@pytest.mark.parametrize(
    "proposal", [stats.norm(2), stats.norm([2, 2, 2]), stats.multivariate_normal([2, 2, 2])]
)
def test_vector_data(proposal, rng):
    result = importance_test(
        [2, 2, 2], np.sum, Normal(0).logpdf, proposal, n_resamples=999, rng=rng
    )
    assert_estimates(result, stats.norm.sf(6 / np.sqrt(3)) * (2 * np.pi) ** 1.5)


def test_a_distribution_that_refuses_points_outside_its_support(rng):
    target, proposal = stats.dirichlet([1, 1, 1]), stats.dirichlet([9, 1, 1])
    result = importance_test(
        [0.9, 0.05, 0.05], lambda x: x[0], target, proposal, n_resamples=999, rng=rng
    )
    assert_estimates(result, stats.beta(1, 2).sf(0.9))


def test_confidence_set_from_one_sample(rng):
    grid = np.linspace(-4, 6, 501)
    result = importance_test(
        1.0,
        identity,
        lambda x, mean: Normal(mean).logpdf(x),
        [Normal(m) for m in range(-5, 6)],
        parameters=grid,
        alternative="two-sided",
        n_resamples=50_000,
        vectorized=True,
        rng=rng,
    )
    kept = result.confidence_set(0.95)
    slope = 2 * stats.norm.pdf(1.96)
    error = Z * result.standard_error[grid == kept[0]][0] / slope + 0.02
    assert [kept[0], kept[-1]] == pytest.approx([1 - 1.96, 1 + 1.96], abs=error)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": np.nan}, "NaN"),
        ({"statistic": lambda x: np.nan}, "NaN"),
        ({"log_target": lambda x: np.nan}, "NaN"),
        ({"proposal": object()}, "rvs"),
        ({"n_resamples": -1}, "whole number"),
        ({"alternative": "up"}, "one of"),
    ],
)
def test_bad_arguments(change, message):
    arguments = {"data": 1.0, "statistic": identity, "log_target": Normal(0), "proposal": Normal(1)}
    with pytest.raises(ValueError, match=message):
        importance_test(**{**arguments, "n_resamples": 5, **change})
