"""The samplers of the uniform law against enumeration and published counts."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from truth import Z, all_matrices, assert_follows, real_data

from ispvalue.margins.matrix.frame import FAMILIES, make_frame
from ispvalue.margins.matrix.sampler import UniformSampler, choose_sampler

KEY = np.uint64(1)
MARGINS = [
    ([3, 2, 2, 1, 1], [3, 3, 2, 1]),
    ([5, 0, 3, 1, 2], [1, 4, 2, 2, 2]),  # full and empty lines, some only after others are gone
    ([3, 3, 1, 1], [3, 3, 1, 1]),  # tight Gale–Ryser bounds
]


def counts_among(every, drawn):
    index = {matrix.tobytes(): place for place, matrix in enumerate(every)}
    return np.bincount([index[matrix.tobytes()] for matrix in drawn], minlength=len(every))


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("margins", MARGINS)
def test_uniform_sampler_three_ways(margins, family, transposed):
    every = all_matrices(*margins).astype(np.uint8)
    sampler = UniformSampler(make_frame(*margins, family, transposed, KEY), KEY)
    chances = np.exp(-sampler.log_weights(every))
    drawn, log_weights = sampler.draw(range(20_000))
    assert chances.sum() == pytest.approx(1)
    assert_follows(counts_among(every, drawn), chances)
    np.testing.assert_allclose(sampler.log_weights(drawn), log_weights, atol=1e-10)


@given(st.integers(1, 400), st.integers(1, 9), st.floats(0.02, 0.98), st.sampled_from(FAMILIES))
def test_no_dead_ends_and_scores_equal_the_reported_chances(rows, columns, density, family):
    rng = np.random.default_rng(rows)
    matrix = rng.random((rows, columns)) < density ** rng.lognormal(size=columns)
    margins = matrix.sum(axis=1), matrix.sum(axis=0)
    sampler = UniformSampler(make_frame(*margins, family, rows % 2 == 0, KEY), KEY)
    drawn, log_weights = sampler.draw(range(3))
    assert (drawn.sum(axis=2) == margins[0]).all()
    assert (drawn.sum(axis=1) == margins[1]).all()
    np.testing.assert_allclose(sampler.log_weights(drawn), log_weights, atol=1e-8)


def test_a_very_unlikely_matrix_has_a_finite_weight():
    """The rows with the larger sums all avoid the first column, which they should favour."""
    matrix = np.repeat([[0, 1, 1, 1], [1, 0, 0, 0]], [2400, 2600], axis=0)
    sampler = choose_sampler(matrix.sum(axis=1), matrix.sum(axis=0), "paper", KEY)
    assert np.isfinite(sampler.log_weights(matrix[None])).all()


def test_long_uneven_columns_do_not_underflow(rng):
    matrix = (rng.random((5000, 4)) < [0.9, 0.5, 0.1, 0.05]).astype(np.uint8)
    sampler = choose_sampler(matrix.sum(axis=1), matrix.sum(axis=0), "paper", KEY)
    drawn, log_weights = sampler.draw(range(3))
    np.testing.assert_allclose(sampler.log_weights(drawn), log_weights)
    assert np.isfinite(sampler.log_weights(matrix[None])).all()


def test_mean_weight_is_the_published_count():
    for case in json.loads(real_data("matrices/counts.json").read_text()):
        _, log_weights = choose_sampler(case["row_sums"], case["col_sums"], "auto", KEY).draw(
            range(3000)
        )
        ratios = np.exp(log_weights - np.log(float(case["count"])))
        assert abs(ratios.mean() - 1) <= Z * stats.sem(ratios) + 1e-9, case["name"]


def test_auto_is_even_on_the_finches_and_exact_on_the_papers_table():
    rows = [17, 14, 14, 13, 12, 11, 10, 10, 10, 6, 2, 2, 1]
    columns = [11, 10, 10, 10, 10, 9, 9, 9, 8, 8, 7, 4, 4, 4, 3, 3, 3]
    _, log_weights = choose_sampler(rows, columns, "auto", KEY).draw(range(50_000))
    assert stats.variation(special.softmax(log_weights)) ** 2 <= 0.5
    _, log_weights = choose_sampler([51] + [1] * 51, [1] * 102, "auto", KEY).draw(range(100))
    np.testing.assert_allclose(log_weights, special.gammaln(103) - special.gammaln(52))
