"""`cooccurrence_test` against exact laws, our sequential sampler and long plain chains."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special
from truth import ROOT, Z, all_matrices, assert_valid, real_data

from ispvalue import cooccurrence_test, matrix_test
from ispvalue.checks.calibration.deep_pairs import TwoRows
from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.margins.pairs import choosing
from ispvalue.margins.pairs.ones import lay_out
from ispvalue.margins.pairs.trade_chain import trades_pay

LINES = pd.read_csv(ROOT / "examples/mutations.csv")
GENES = pd.crosstab(LINES.gene, LINES.tumour)
SUBTYPES = pd.read_csv(ROOT / "examples/tumours.csv", index_col=0).subtype
QUICK = {"n_resamples": 9, "rng": 0, "threads": 1}


def first_pair(matrix, alternative, rng=0, **options):
    options |= {"pairs": [(0, 1)], "alternative": alternative, "rng": rng, "threads": 1}
    return cooccurrence_test(matrix, **options).iloc[0]


def assert_near(found, exact):
    """An unflagged p-value has 25 effective terms or more, so an error of at most 20%."""
    assert not found.imprecise
    assert abs(math.log(found.pvalue / exact)) < min(Z / math.sqrt(found.ess), math.log(2))


@pytest.mark.parametrize(
    ("design", "overlap", "alternative"),
    [
        ((np.geomspace(2, 200, 120), 30, 40), 30, "greater"),
        ((np.geomspace(2, 200, 120), 50, 60), 12, "less"),
        ((np.geomspace(2, 30, 3000), 12, 20), 11, "greater"),
        ((np.full(150, 2), 50, 50), 0, "less"),
    ],
)
def test_deep_pvalues_agree_with_the_oracle(design, overlap, alternative, rng):
    oracle = TwoRows(design[0].astype(int), *design[1:])
    exact = math.exp(oracle.log_tails(1 if alternative == "greater" else -1)[overlap])
    found = first_pair(oracle.draw(overlap, rng), alternative)
    assert exact < 1e-6
    assert_near(found, exact)
    chances, overlaps = np.exp(oracle.log_chances), np.arange(oracle.log_chances.size)
    mean = chances @ overlaps
    spread = math.sqrt(chances @ (overlaps - mean) ** 2)
    assert found["count"] == overlap
    assert found.expected == pytest.approx(mean, abs=Z * spread / math.sqrt(2000))


def test_strata_add_their_overlaps(rng):
    oracles = [TwoRows(np.geomspace(2, 20, 60).astype(int), *sums) for sums in ((25, 8), (10, 30))]
    parts = [
        oracle.draw(overlap, rng).toarray()
        for oracle, overlap in zip(oracles, (8, 10), strict=True)
    ]
    rest = sparse.block_diag([part[2:] for part in parts]).toarray()
    matrix, order = np.vstack([np.hstack([p[:2] for p in parts]), rest]), rng.permutation(120)
    law = np.convolve(*(np.exp(oracle.log_chances) for oracle in oracles))
    found = first_pair(matrix[:, order], "greater", strata=np.repeat(["x", "y"], 60)[order])
    assert_near(found, law[18:].sum())


def two_in_each_column(counts):
    """Four rows. `counts` columns hold the rows 01 and as many 23, then 02 and 13, 03 and 12."""
    kinds = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])
    return np.repeat(np.vstack([kinds, 1 - kinds]), [*counts, *counts], axis=0).T


@pytest.mark.parametrize(("shared", "alternative"), [(150, "greater"), (65, "less")])
@pytest.mark.parametrize("turned", [False, True])
def test_trades_agree_with_a_multinomial_law(shared, alternative, turned):
    """Full rows make the matrix dense, so that its zeros are moved."""
    matrix = two_in_each_column([shared, 100, 200 - shared])
    layout, _ = lay_out(sparse.csr_array(matrix), np.zeros(600, int), np.arange(2), np.uint64(0))
    assert trades_pay(layout, 0, 1)
    first, second = np.ogrid[:301, :301]
    logs = -2 * sum(special.gammaln(each + 1.0) for each in (first, second, 300 - first - second))
    law = special.softmax(logs).sum(axis=1)
    exact = law[shared:].sum() if alternative == "greater" else law[: shared + 1].sum()
    found = first_pair(np.vstack([matrix, np.ones((3 * turned, 600))]), alternative)
    assert exact < 1e-9
    assert_near(found, exact)
    assert found.expected == pytest.approx(100, abs=0.5)


def test_a_pair_beyond_the_last_stage_is_flagged_and_not_too_small():
    found = first_pair(two_in_each_column([250, 0, 0]), "greater", n_resamples=9)
    exact = -math.log(sum(math.comb(250, k) ** 2 * math.comb(2 * k, k) for k in range(251)))
    assert found.imprecise
    assert exact < found.log_pvalue < math.log(1e-70)


def test_null_matrices_keep_the_level(rng):
    matrices = all_matrices([3, 3, 2, 2], [3, 2, 2, 1, 1, 1])
    chosen = rng.choice(matrices, 200)
    assert_valid([first_pair(each, "two-sided", rng, n_resamples=1).pvalue for each in chosen])


def test_the_finches_agree_with_the_sequential_sampler():
    finches = np.loadtxt(real_data("matrices/Darwin.dat"), int)
    found = cooccurrence_test(finches, alternative="greater", rng=0, threads=1)
    for _, pair in found.sort_values("pvalue").iloc[[0, 2, 10]].iterrows():
        a, b = pair["first"], pair["second"]
        other = matrix_test(finches, lambda x, a=a, b=b: x[a] @ x[b], n_resamples=20_000, rng=0)
        error = math.hypot(pair.standard_error, other.standard_error)
        assert pair.estimate == pytest.approx(other.estimate, abs=Z * error)


def test_the_senate_agrees_with_a_long_plain_chain():
    matrix = pd.read_csv(real_data("pairs/senate108.csv.gz"), index_col=0)
    chain = pd.read_csv(real_data("pairs/senate108_chain.csv.gz"))
    chain = chain[chain.hits_ge.between(30, 3000) & chain.a.isin(chain.a.unique()[:2])]
    found = cooccurrence_test(
        matrix, pairs=chain[["a", "b"]], alternative="greater", rng=0, threads=1
    )
    assert found["count"].tolist() == chain.overlap.tolist()
    theirs = (chain.hits_ge / chain.samples).to_numpy()
    errors = np.sqrt(found.standard_error**2 + theirs * (1 - theirs) / 10_000)
    assert (abs(found.estimate - theirs) < Z * errors).all()


def test_every_form_of_a_matrix_gives_one_result():
    expected = cooccurrence_test(GENES, min_count=75, strata=SUBTYPES[::-1], **QUICK)
    assert list(expected)[:10] == [
        *("first", "second", "count", "expected", "ses", "pvalue", "pvalue_adjusted", "rejected"),
        *("first_sum", "second_sum"),
    ]
    labels, values = SUBTYPES[GENES.columns].to_numpy(), GENES.to_numpy()
    stored_zeros = sparse.csr_array(np.ones(values.shape))
    stored_zeros.data[:] = values.ravel()
    frames = [GENES.astype(pd.SparseDtype(int, 0)), GENES.astype("boolean")]
    for form in (values > 0, sparse.csc_matrix(values), stored_zeros, *frames):
        found = cooccurrence_test(form, min_count=75, strata=labels, **QUICK | {"threads": 2})
        pd.testing.assert_frame_equal(found.iloc[:, 2:], expected.iloc[:, 2:])
    assert stored_zeros.nnz == values.size


@pytest.mark.parametrize("correction", ["holm", "bh"])
def test_screening_changes_no_decision(correction):
    full, screened = (
        cooccurrence_test(GENES, top=10, correction=correction, screen=screen, **QUICK)
        for screen in (False, True)
    )
    assert full.rejected.any()
    assert screened.rejected.equals(full.rejected)
    assert screened.pvalue.equals(full.pvalue.where(full.rejected, 1.0))


def test_rows_are_chosen_by_sums_and_names_alone():
    frame = pd.DataFrame(np.tri(5, dtype=int)[[1, 4, 1, 1, 0]], list("dacbe"))
    frame.loc["empty"] = 0

    def tested(matrix=frame, **options):
        found = cooccurrence_test(matrix, **options, **QUICK)
        return list(found["first"] + found["second"])

    assert tested() == list(map("".join, itertools.combinations("dacbe", 2)))
    assert tested(top=2) == ["ab"]
    assert tested(frame[::-1], top=2) == ["ba"]
    assert tested(min_count=2, top=9) == ["da", "dc", "db", "ac", "ab", "cb"]
    assert tested(pairs=[("e", "a"), ("a", "e"), ("a", "empty")]) == ["ea", "aempty"]
    with pytest.warns(AnalysisWarning, match="Left out 1 pair"):
        assert tested(pairs=[("e", "a"), ("a", "b")], min_count=2) == ["ab"]


@settings(max_examples=40)
@given(
    st.integers(0, 2**32), st.integers(2, 6), st.integers(1, 70), st.floats(0, 1), st.integers(0, 2)
)
def test_any_matrix_gives_pvalues(seed, height, width, fill, paths):
    rng = np.random.default_rng(seed)
    matrix, strata = rng.random((height, width)) < fill, rng.integers(1 + seed % 4, size=width)
    found = cooccurrence_test(matrix, min_count=0, strata=strata, **QUICK | {"n_resamples": paths})
    assert ((found.pvalue > 0) & (found.pvalue <= 1)).all()
    assert found["count"].tolist() == [sum(a & b) for a, b in itertools.combinations(matrix, 2)]


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, 2], [0, 1]], {}, r"matrix\[0, 1\] is 2"),
        (pd.DataFrame([[1, 0], [np.nan, 1]], ["a", "b"]), {}, r"loc\['b', 0\] is nan"),
        ([1, 0], {}, "at least two rows"),
        (np.eye(3), {"min_count": 2}, "no pair is left"),
        (np.eye(3), {"pairs": [(0, 3)]}, "pairs names 3"),
        (np.eye(3), {"pairs": [(1, 1)]}, "with itself"),
        (np.eye(3), {"pairs": (0, 1)}, "must list pairs"),
        (np.eye(3), {"strata": "xy"}, "needs 3 labels"),
        (np.eye(3), {"strata": ["x", None, "x"]}, "stratum is missing"),
        (pd.DataFrame(np.eye(3), list("aab")), {}, "are called 'a'"),
        (sparse.eye_array(10**5), {}, "days of processor time.*top or min_count"),
    ],
)
def test_bad_input_is_refused(matrix, options, message):
    with pytest.raises(InputError, match=message):
        cooccurrence_test(matrix, **options)


def test_a_long_run_is_announced():
    matrix, pairs = sparse.csr_array(np.ones((2000, 3000))), np.argwhere(np.tri(2000, k=-1))
    with pytest.warns(AnalysisWarning, match="days of processor time.*--top or --min-count"):
        choosing.warn_if_long(matrix, pairs, 99, ("--top", "--min-count"))
