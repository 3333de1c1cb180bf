import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special
from truth import Z, all_matrices, assert_valid, real_data

from ispvalue import rasch_interval

EVERY = all_matrices([3, 2, 2, 2, 1, 1], [4, 3, 2, 2])
COVARIATE = np.random.default_rng(0).integers(0, 20, EVERY[0].shape) / 10
NULL = (EVERY * COVARIATE).sum(axis=(1, 2)).round(6)
TYPICAL = np.argsort(NULL)[len(NULL) * 4 // 5]


def exact_pvalue(theta):
    chances = special.softmax(theta * NULL)
    return 2 * min(chances[NULL[TYPICAL] <= NULL].sum(), chances[NULL[TYPICAL] >= NULL].sum())


@pytest.mark.parametrize("proposal", ["auto", "paper"])
def test_interval_agrees_with_enumeration(proposal, rng):
    runs = [
        rasch_interval(EVERY[TYPICAL], COVARIATE, proposal=proposal, n_resamples=4000, rng=rng)
        for _ in range(20)
    ]
    estimate = optimize.brentq(
        lambda theta: special.softmax(theta * NULL) @ NULL - NULL[TYPICAL], -9, 9
    )
    low, high = (
        optimize.brentq(lambda theta: exact_pvalue(theta) - 0.05, estimate, end)
        for end in (-30, 30)
    )
    found = np.array([[r.uncorrected_low, r.estimate, r.uncorrected_high] for r in runs])
    error = found.std(axis=0, ddof=1) / np.sqrt(len(runs))
    assert (abs(found.mean(axis=0) - [low, estimate, high]) <= Z * error).all()
    for run in runs:
        assert run.low <= run.uncorrected_low < run.uncorrected_high <= run.high
        assert run.pvalue([run.low, run.high]) == pytest.approx(0.05)


@pytest.mark.parametrize("n", [0, 1, 10, 100])
def test_valid_at_the_true_effect(n, rng):
    matrices = rng.choice(EVERY, 300, p=special.softmax(1.5 * NULL))
    intervals = [rasch_interval(x, COVARIATE, n_resamples=n, threads=1, rng=rng) for x in matrices]
    pvalues = np.array([interval.pvalue(1.5) for interval in intervals])
    assert_valid(pvalues)
    assert [each.low < 1.5 < each.high for each in intervals] == (pvalues > 0.05).tolist()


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


def test_verbal_aggression(rng):
    responses, covariate = (
        pd.read_csv(real_data(f"verbagg/{name}.csv"), index_col=0)
        for name in ("responses", "covariate_male_x_do")
    )
    interval = rasch_interval(responses, covariate, n_resamples=300, rng=rng)
    assert interval.statistic == 445
    assert 0 < interval.low < interval.estimate < interval.high < np.inf
