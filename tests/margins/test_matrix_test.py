import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import Z, all_matrices, assert_valid, real_data

from ispvalue import matrix_test
from ispvalue.core.choices import MATRIX_STATISTICS

EVERY = all_matrices([4, 3, 2, 2, 1], [4, 3, 2, 2, 1])


def by_definition(name, matrix):
    def pairs(matrix):
        return [
            (set(np.flatnonzero(a)), set(np.flatnonzero(b)))
            for a, b in itertools.combinations(matrix, 2)
        ]

    if name == "s2":
        return np.mean([len(a & b) ** 2 for a, b in pairs(matrix)])
    if name == "c_score":
        return np.mean([len(a - b) * len(b - a) for a, b in pairs(matrix)])
    if name == "checkerboard":
        return sum(bool(a and b and not a & b) for a, b in pairs(matrix))
    if name == "nestedness":
        rich = matrix.sum(axis=0)
        return sum((rich[row == 0] > rich[row == 1].min()).sum() for row in matrix if row.any())
    overlaps = [
        len(a & b) / min(len(a), len(b)) if a and b and len(a) != len(b) else 0
        for a, b in pairs(matrix) + pairs(matrix.T)
    ]
    return 100 * np.mean(overlaps)


@given(st.integers(2, 8), st.integers(2, 140), st.floats(0, 1), st.sampled_from(MATRIX_STATISTICS))
def test_statistics_equal_their_definitions(rows, columns, density, name):
    matrix = (np.random.default_rng(columns).random((rows, columns)) < density).astype(int)
    result = matrix_test(matrix, name, proposal="paper", n_resamples=0)
    assert result.statistic == pytest.approx(by_definition(name, matrix))


@pytest.mark.parametrize("proposal", ["auto", "paper"])
@pytest.mark.parametrize("name", [*MATRIX_STATISTICS, np.trace])
def test_pvalues_agree_with_enumeration(name, proposal, rng):
    null = np.round(
        [name(each) if callable(name) else by_definition(name, each) for each in EVERY], 9
    )
    middle = np.argsort(null)[len(null) * 3 // 4]
    for alternative, tail in (("greater", null >= null[middle]), ("less", null <= null[middle])):
        result = matrix_test(
            EVERY[middle], name, alternative=alternative, proposal=proposal, rng=rng
        )
        assert abs(result.estimate - tail.mean()) <= Z * result.standard_error + 1e-9
    # Errors of a mean and of a variance, for as many independent draws as the sample is worth.
    reach, squares = Z / np.sqrt(result.ess), (null - null.mean()) ** 2
    assert abs(result.null_mean - null.mean()) <= reach * null.std() + 1e-9
    assert abs(result.null_sd**2 - null.var()) <= reach * squares.std() + null.var() / result.ess
    assert not result.at_floor


def test_the_floor_is_said_in_words(rng):
    guilds = np.kron(np.eye(2), np.ones((8, 8)))
    result = matrix_test(guilds, "c_score", n_resamples=999, rng=rng)
    assert result.at_floor
    assert "None of the 999 draws" in result.note
    assert "far smaller" in result.note
    assert result.ses == pytest.approx((result.statistic - result.null_mean) / result.null_sd)
    assert result.to_frame().ses.tolist() == [result.ses]
    assert not matrix_test(guilds, "c_score", alternative="less", n_resamples=99, rng=rng).at_floor


def test_a_constant_statistic_has_no_effect_size(rng):
    result = matrix_test(np.eye(7), "c_score", n_resamples=99, rng=rng)
    assert (result.pvalue, result.null_mean, result.null_sd) == (1, 1, 0)
    assert np.isnan(result.ses)
    assert "no standardised effect size" in result.note


@pytest.mark.parametrize("n", [0, 1, 10, 100])
def test_valid_under_the_null(n, rng):
    options = {"proposal": "paper", "n_resamples": n, "threads": 1, "rng": rng}
    matrices = rng.random((400, 6, 7)) < 0.4
    assert_valid([matrix_test(matrix, "nodf", **options).pvalue for matrix in matrices])


@pytest.mark.parametrize("name", MATRIX_STATISTICS)
@pytest.mark.parametrize("matrix", [[[1, 0, 1]], [[1], [0]], [[1]], np.zeros((3, 3)), np.tri(5)])
def test_margins_that_allow_one_matrix(matrix, name):
    assert matrix_test(matrix, name, alternative="two-sided", n_resamples=99).pvalue == 1


def test_threads_change_nothing():
    one, two = (matrix_test(EVERY[3], rng=1, threads=threads) for threads in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, 2]], r"\[0, 1\] is 2"),
        ([[np.nan]], "missing"),
        ([1, 0], "shape"),
        (np.zeros((6000, 2)), "limits"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(ValueError, match=message):
        matrix_test(matrix)


@pytest.mark.parametrize(
    ("file", "name", "alternative", "statistic", "pvalue"),
    [
        ("Darwin", "s2", "greater", 8286 / 156, 4.672e-4),
        ("Patterson", "nestedness", "less", 63, 0.0322),
    ],
)
def test_published_pvalues(file, name, alternative, statistic, pvalue, rng):
    matrix = np.loadtxt(real_data(f"matrices/{file}.dat"))
    result = matrix_test(matrix, name, alternative=alternative, n_resamples=300_000, rng=rng)
    assert result.statistic == pytest.approx(statistic)
    assert abs(result.estimate - pvalue) <= Z * result.standard_error < pvalue
