"""The chains of pairs, against the enumeration of all matrices with small margins."""

import itertools
import math
from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from truth import all_matrices, assert_follows, assert_valid

from ispvalue.checks.calibration.deep_pairs import TwoRows
from ispvalue.core import annealing
from ispvalue.core.annealing import Schedule, tally_paths
from ispvalue.core.compiling import kernel
from ispvalue.core.estimators import Estimators
from ispvalue.core.parallel import Workers
from ispvalue.core.stages import Stage
from ispvalue.core.streams import root_key
from ispvalue.margins.pairs import ones, plain, subsets
from ispvalue.margins.pairs.exchange_chain import ExchangeChain
from ispvalue.margins.pairs.exchanges import shuffle_among
from ispvalue.margins.pairs.null import PairNull
from ispvalue.margins.pairs.ones import from_margins, is_tested, lay_out
from ispvalue.margins.pairs.trade_chain import TradeChain

SMALL = all_matrices([3, 3, 2, 1], [3, 2, 1, 1, 1, 1])
CHAINS = [ExchangeChain, TradeChain]
PAIR = np.arange(2)


def laid_out(matrix, rng, strata=None):
    strata = np.zeros(matrix.shape[1], int) if strata is None else strata
    return lay_out(sparse.csr_array(matrix), strata, PAIR, root_key(rng))


def lines_of(layout, placement):
    bits = np.unpackbits(placement.bits.view(np.uint8), bitorder="little")
    return bits.reshape(-1, 64 * layout.words)[:, : layout.column_starts.size - 1]


@pytest.fixture
def no_spare_lines(monkeypatch):
    """Untested rows are searched, as the light rows of a large matrix are."""
    monkeypatch.setattr(ones, "_FREE_WORDS", 0)
    monkeypatch.setattr(ones, "_WORDS_PER_ONE", 0)


def assert_tilted_law(kind, tilt, rng):
    """Of the two rows, with a second stratum that has a choice of its own."""
    strata, extra = np.repeat([0, 1], [6, 2]), np.array([[1, 0], [1, 0], [0, 1], [0, 0]])
    extras = all_matrices(extra.sum(axis=1), extra.sum(axis=0))
    weights = Counter()
    for parts in itertools.product(SMALL, extras):
        rows = np.hstack(parts)[:2]
        weights[rows.astype(np.uint8).tobytes()] += math.exp(tilt * (rows[0] @ rows[1]))
    layout, placement = laid_out(np.hstack([SMALL[0], extra]), rng, strata)
    chain, seen = kind(layout, placement, 0, 1, int(np.sign(tilt))), Counter()
    for key in rng.integers(2**63, size=4000).astype(np.uint64):
        chain.walk(np.full(200, abs(tilt)), key)
        rows = lines_of(layout, placement)[:2]
        seen[rows.tobytes()] += 1
        assert abs(chain.statistic) == rows[0] @ rows[1]
    assert seen.keys() <= weights.keys()
    chances = np.array(list(weights.values()))
    assert_follows([seen[rows] for rows in weights], chances / chances.sum())


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("tilt", [1.2, -0.8])
def test_a_chain_draws_from_the_tilted_law(kind, tilt, rng):
    assert_tilted_law(kind, tilt, rng)


def test_so_it_does_when_rows_are_searched(no_spare_lines, rng):
    assert_tilted_law(ExchangeChain, 1.2, rng)


def test_plain_moves_draw_uniformly_from_a_matrix_built_from_the_margins(no_spare_lines, rng):
    layout, _ = laid_out(SMALL[0], rng)
    placement, every, seen = from_margins(layout), np.ones(layout.homes.size, bool), Counter()
    for key in rng.integers(2**63, size=4000).astype(np.uint64):
        shuffle_among(layout, placement, every, ~every, 20, key)
        seen[lines_of(layout, placement).tobytes()] += 1
    counts = Counter(matrix[:2].astype(np.uint8).tobytes() for matrix in SMALL)
    assert seen.keys() <= counts.keys()
    assert_follows([seen[rows] for rows in counts], np.array([*counts.values()]) / len(SMALL))


@given(st.integers(0, 2**32), st.integers(1, 200), st.integers(1, 5), st.sampled_from(CHAINS))
def test_every_stratum_keeps_its_margins_and_branches_leave_no_trace(seed, width, levels, kind):
    rng = np.random.default_rng(seed)
    matrix, strata = rng.random((40, width)) < rng.random(width), rng.integers(levels, size=width)
    matrix[:2, 0] = True
    layout, observed = laid_out(matrix, rng, strata)
    members = np.sort(strata)[:, None] == np.arange(levels)
    before = lines_of(layout, observed).astype(int)
    for placement in (observed, from_margins(layout)):
        chain, keys = kind(layout, placement, 0, 1, 1), np.full(3, seed, np.uint64)
        for tilts in (np.ones(1), np.ones(100)):  # undone, or else copied back
            traces = chain.branch(tilts, keys)
            assert (traces == chain.walk(tilts, keys[0])).all()
        after = lines_of(layout, placement).astype(int)
        assert (after.sum(axis=0) == before.sum(axis=0)).all()
        assert (after @ members == before @ members).all()
        assert chain.statistic == after[0] @ after[1] <= chain.highest


def assert_valid_on_all(pvalue_of, repeats):
    """Each of the 258 matrices counts equally, which leaves less error than sampling them would."""
    matrices = all_matrices([2, 2, 1, 1, 1], [2, 2, 1, 1, 1])
    pvalues = np.array([pvalue_of(matrix) for matrix in matrices for _ in range(repeats)])
    assert pvalues.min() < 0.5
    assert_valid(pvalues, (0.001, 0.01, 0.05, 0.1, 0.2, 0.5))


def barely_annealed(kind, sign, rng):
    """Three steps, far too steep, and one path beside the observation's."""
    schedule = Schedule(np.array([0.0, 1.5, 3.0]), np.array([-np.inf, 0.0, -3.0 * sign]))

    def pvalue_of(matrix):
        chain, stage = kind(*laid_out(matrix, rng), 0, 1, sign), Stage(1, 0, -9, 1, math.inf)
        return Estimators(tally_paths(chain, schedule, stage, root_key(rng))).corrected()[0]

    return pvalue_of


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("sign", [1, -1])
def test_all_matrices_keep_the_level_under_a_chain_that_barely_moves(kind, sign, rng):
    assert_valid_on_all(barely_annealed(kind, sign, rng), 4)


def test_a_hub_that_is_the_observed_matrix_fails_that_check(rng, monkeypatch):
    def stay(chain, schedule, key):
        return chain.branch(schedule.tilts, np.array([key]))[0]

    monkeypatch.setattr(annealing, "walk_to_hub", stay)
    with pytest.raises(AssertionError, match="too many p-values"):
        assert_valid_on_all(barely_annealed(ExchangeChain, 1, rng), 4)


def test_the_plain_stage_keeps_the_level_with_two_looks(rng, monkeypatch):
    monkeypatch.setattr(plain, "LOOKS", 2)
    monkeypatch.setattr(plain, "_LEAD", 0)

    def pvalue_of(matrix):
        layout, placement = laid_out(matrix, rng)
        null = PairNull(layout, placement, placement, 1, is_tested(layout))
        found = plain.run_plain(null, PAIR[None], 4, root_key(rng), Workers())
        return Estimators(found.tallies[1][0]).corrected()[0]

    assert_valid_on_all(pvalue_of, 2)


def test_the_oracle_agrees_with_enumeration_and_draws_uniformly(rng):
    sums, oracle = [3, 2, 2, 1], TwoRows(np.array([3, 2, 2, 1]), 2, 3)
    matrices = all_matrices([2, 3, 1, 1, 1], sums)
    overlaps = (matrices[:, 0] * matrices[:, 1]).sum(axis=1)
    assert np.exp(oracle.log_chances) == pytest.approx(np.bincount(overlaps) / overlaps.size)
    assert np.exp(oracle.log_tails(1)[2]) == pytest.approx(np.mean(overlaps >= 2))
    assert np.exp(oracle.log_tails(-1)[1]) == pytest.approx(np.mean(overlaps <= 1))
    seen = Counter(oracle.draw(1, rng).toarray().tobytes() for _ in range(2000))
    counts = [seen[matrix.astype(np.uint8).tobytes()] for matrix in matrices[overlaps == 1]]
    assert sum(counts) == 2000
    assert_follows(counts, np.full(len(counts), 1 / len(counts)))


@pytest.mark.parametrize("case", [(40, 90, 50, 3.0), (30, 5, 20, 1e-3), (200, 300, 250, 1.0)])
def test_the_count_of_favoured_columns_follows_fishers_law(case):
    favoured, others, count, odds = case
    draw, chances = kernel(subsets.draw_favoured), (np.arange(500) + 0.5) / 500
    drawn = [draw(*case, chance, np.empty(favoured + 1)) for chance in chances]
    law = stats.nchypergeom_fisher(favoured + others, favoured, count, odds)
    assert drawn == (law.pmf(range(favoured + 1)).cumsum().searchsorted(chances)).tolist()


@pytest.mark.parametrize(("size", "count"), [(7, 3), (66, 1), (66, 65), (128, 128)])
def test_subsets_are_uniform(size, count):
    draw, string, seen = kernel(subsets.draw_subset), np.zeros(3, np.uint64), Counter()
    for key in np.arange(3000, dtype=np.uint64):
        draw(string, size, count, key)
        seen[int.from_bytes(string.tobytes(), "little")] += 1
    every = [sum(1 << p for p in each) for each in itertools.combinations(range(size), count)]
    assert seen.keys() == set(every)
    if len(every) > 1:
        assert_follows([seen[each] for each in every], np.full(len(every), 1 / len(every)))


def test_bits_are_deposited_alike_with_and_without_the_instruction(rng):
    native = numba.njit(lambda bits, mask: subsets.deposit(bits, mask))
    portable = numba.njit(subsets.deposit_in_turn)
    assert portable(np.uint64(0b101), np.uint64(0b1101000)) == 0b1001000
    for bits, mask in rng.integers(2**64, size=(200, 2), dtype=np.uint64):
        assert native(bits, mask) == portable(bits, mask)
