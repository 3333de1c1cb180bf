import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from truth import FALSE_ALARM, all_matrices, assert_valid, real_data

from ispvalue import rasch_interval

EVERY = all_matrices([3, 2, 2, 2, 1, 1], [4, 3, 2, 2])
COVARIATE = np.random.default_rng(0).integers(0, 20, EVERY[0].shape) / 10
NULL = (EVERY * COVARIATE).sum(axis=(1, 2)).round(6)
TYPICAL = np.argsort(NULL)[len(NULL) * 4 // 5]


MISSING = np.zeros(COVARIATE.shape, bool)
MISSING[[0, 3, 4], [3, 1, 0]] = True


def with_missing(missing):
    """Every matrix with the margins that leaves these cells out, and its statistic."""
    allowed = ~(EVERY * missing).any(axis=(1, 2))
    return np.where(missing, np.nan, EVERY[allowed]), NULL[allowed]


def exact_ends(null, observed):
    def excess(theta):
        chances = special.softmax(theta * null)
        return 2 * min(chances[observed <= null].sum(), chances[observed >= null].sum()) - 0.05

    estimate = optimize.brentq(lambda theta: special.softmax(theta * null) @ null - observed, -9, 9)
    return optimize.brentq(excess, -30, estimate), estimate, optimize.brentq(excess, estimate, 30)


def assert_centred_on(runs, truth):
    found = np.array([[r.uncorrected_low, r.estimate, r.uncorrected_high] for r in runs])
    most = stats.t.isf(FALSE_ALARM / 2, len(runs) - 1) * stats.sem(found)
    assert (abs(found.mean(axis=0) - truth) <= most).all()


@pytest.mark.parametrize("missing", [False, MISSING])
@pytest.mark.parametrize("proposal", ["auto", "paper"])
def test_interval_agrees_with_enumeration(proposal, missing, rng):
    every, null = with_missing(missing)
    typical = np.argsort(null)[len(null) * 4 // 5]
    options = {"proposal": proposal, "n_resamples": 4000, "threads": 1, "rng": rng}
    runs = [rasch_interval(every[typical], COVARIATE, **options) for _ in range(20)]
    assert_centred_on(runs, exact_ends(null, null[typical]))
    for run in runs:
        assert run.low <= run.uncorrected_low < run.uncorrected_high <= run.high
        assert run.pvalue([run.low, run.high]) == pytest.approx(0.05)


def test_many_people_in_sorted_order_agree_with_fishers_exact_interval(rng):
    """With two items, the people who score 1 make a 2 × 2 table."""
    table = np.array([[520, 280], [450, 750]])
    responses = np.repeat([[1, 0], [0, 1], [1, 0], [0, 1]], table.ravel(), axis=0)
    covariate = np.outer(np.arange(2000) < 800, [1, 0])
    exact = stats.contingency.odds_ratio(table)
    low, high = exact.confidence_interval()
    runs = [rasch_interval(responses, covariate, n_resamples=4000, rng=rng) for _ in range(20)]
    assert_centred_on(runs, np.log([low, exact.statistic, high]))
    ratios = np.array([run.pvalue(0) for run in runs]) / (
        2 * stats.fisher_exact(table, "greater")[1]
    )
    assert abs(ratios.mean() - 1) <= stats.t.isf(FALSE_ALARM / 2, 19) * stats.sem(ratios)


@pytest.mark.parametrize("missing", [False, MISSING])
@pytest.mark.parametrize("n", [0, 1, 10, 100])
def test_valid_at_the_true_effect(n, missing, rng):
    every, null = with_missing(missing)
    matrices = rng.choice(every, 150, p=special.softmax(1.5 * null))
    intervals = [rasch_interval(x, COVARIATE, n_resamples=n, threads=1, rng=rng) for x in matrices]
    pvalues = np.array([interval.pvalue(1.5) for interval in intervals])
    assert_valid(pvalues)
    assert [each.low < 1.5 < each.high for each in intervals] == (pvalues > 0.05).tolist()


def test_coverage_in_simulated_tests_with_missing_responses(rng):
    pvalues = []
    for _ in range(200):
        covariate, ability = rng.exponential(size=(80, 6)), rng.normal(size=(80, 1))
        responses = rng.logistic(size=(80, 6)) < ability - np.arange(6) / 2 + 0.7 * covariate
        responses = np.where(rng.logistic(size=(80, 6)) > ability + 1.5, np.nan, responses)
        pvalues.append(
            rasch_interval(responses, covariate, n_resamples=50, threads=1, rng=rng).pvalue(0.7)
        )
    assert_valid(pvalues)


def test_every_spelling_of_missing_is_the_same():
    responses = with_missing(MISSING)[0][5]
    expected = rasch_interval(responses, COVARIATE, n_resamples=99, rng=1).to_frame()
    for spelling in (
        np.ma.masked_array(np.nan_to_num(responses).astype(int), MISSING),
        pd.DataFrame(responses).astype("Int8"),
        np.where(MISSING, None, responses).tolist(),
    ):
        found = rasch_interval(
            spelling, np.where(MISSING, np.nan, COVARIATE), n_resamples=99, rng=1
        )
        pd.testing.assert_frame_equal(found.to_frame(), expected)


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_covariates_scale_and_threads_do_not_matter(scale, offset):
    plain = rasch_interval(EVERY[TYPICAL], COVARIATE, rng=1, threads=1)
    scaled = rasch_interval(EVERY[TYPICAL], COVARIATE * scale + offset, rng=1, threads=2)
    assert [scaled.low * scale, scaled.high * scale] == pytest.approx([plain.low, plain.high])


def test_an_extreme_statistic_gives_an_unbounded_interval():
    interval = rasch_interval(EVERY[NULL.argmax()], COVARIATE, rng=1)
    assert np.isfinite(interval.low)
    assert interval.high == interval.estimate == np.inf
    assert "unbounded" in interval.note


@pytest.mark.parametrize(
    ("responses", "covariate", "reason"),
    [
        (EVERY[0], np.add.outer(np.arange(6) / 10, np.arange(4) / 3), "explain"),
        (EVERY[0], np.zeros((6, 4)), "explain"),
        (with_missing(MISSING)[0][0], MISSING * 7 + np.arange(4) / 3, "explain"),
        (np.full((6, 4), np.nan), COVARIATE, "No other matrix"),
        (np.tri(4), COVARIATE[:4], "No other matrix"),
        ([[1, 0, 1]], [[1, 2, 4]], "No other matrix"),
    ],
)
def test_no_information_gives_the_whole_line(responses, covariate, reason):
    interval = rasch_interval(responses, covariate)
    assert (interval.low, interval.high, interval.pvalue(3)) == (-np.inf, np.inf, 1)
    assert reason in interval.note


def test_frames_are_matched_by_name():
    responses, covariate = pd.DataFrame(EVERY[TYPICAL]), pd.DataFrame(COVARIATE)
    expected = rasch_interval(responses, covariate, rng=1).low
    assert rasch_interval(responses, covariate.iloc[::-1, ::-1], rng=1).low == expected
    with pytest.raises(ValueError, match="same names"):
        rasch_interval(responses, covariate.rename(index={0: "x"}))


@pytest.mark.parametrize(
    ("covariate", "message"), [(COVARIATE.T, "shape"), (COVARIATE * np.nan, "finite")]
)
def test_bad_covariates(covariate, message):
    with pytest.raises(ValueError, match=message):
        rasch_interval(EVERY[0], covariate)


@pytest.mark.parametrize(
    ("responses", "message"),
    [(EVERY[0] * 9, "is 9: every response"), (np.zeros((200_000, 30), bool), "limit")],
)
def test_bad_responses(responses, message):
    with pytest.raises(ValueError, match=message):
        rasch_interval(responses, COVARIATE)


def test_verbal_aggression(rng):
    responses, covariate = (
        pd.read_csv(real_data(f"verbagg/{name}.csv"), index_col=0)
        for name in ("responses", "covariate_male_x_do")
    )
    interval = rasch_interval(responses, covariate, n_resamples=300, rng=rng)
    assert interval.statistic == 445
    assert 0 < interval.low < interval.estimate < interval.high < np.inf


def test_a_rough_pvalue_at_zero_has_a_note_though_the_estimate_is_well_covered(rng):
    covariate = np.outer(np.arange(600) % 2, np.arange(50) == 20)
    log_odds = rng.normal(size=(600, 1)) + np.linspace(-1.5, 1.5, 50) + 2 * covariate
    responses = np.where(
        rng.random((600, 50)) < 0.9, np.nan, rng.logistic(size=(600, 50)) < log_odds
    )
    found = [rasch_interval(responses, covariate, n_resamples=2000, rng=seed) for seed in range(5)]
    assert all("p-value for no effect" in each.note for each in found)
    assert max(each.ess for each in found) > 10
    complete = rng.logistic(size=(100, 8)) < 0
    assert not rasch_interval(complete, rng.normal(size=(100, 8)), n_resamples=2000, rng=0).note
