"""Differential item functioning."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from truth import FALSE_ALARM, all_matrices, assert_valid, real_data

from ispvalue import adjust_pvalues, rasch_interval
from ispvalue.core.errors import AnalysisWarning

QUICK = {"n_resamples": 50, "rng": 1, "threads": 1}


def simulate(rng, people, bias):
    """The focal group is smaller and weaker."""
    focal = np.arange(people) % 3 == 0
    odds = rng.normal(-1.0 * focal)[:, None] + np.linspace(-1, 1, len(bias)) + np.outer(focal, bias)
    responses = pd.DataFrame(rng.logistic(size=odds.shape) < odds, dtype=float).add_prefix("q")
    responses = responses.mask(rng.random(odds.shape) < 0.1).add_prefix("p", axis=0)
    return responses, pd.Series(np.where(focal, "young", "old"), responses.index)


RESPONSES, GROUPS = simulate(np.random.default_rng(0), 60, np.zeros(4))


@pytest.mark.parametrize("missing", [[], [1, 6, 23]])
def test_pvalues_agree_with_enumeration(missing, rng):
    every = all_matrices([3, 2, 2, 2, 1, 1, 1], [4, 3, 3, 2])
    every = every[~every.reshape(len(every), -1)[:, missing].any(axis=1)]
    focal = np.array([1, 0, 1, 0, 1, 0, 0])
    null = focal @ every
    observed = null[:, 0].argmax()
    tails = np.minimum((null >= null[observed]).mean(axis=0), (null <= null[observed]).mean(axis=0))
    responses = every[observed].astype(float)
    responses.flat[missing] = np.nan
    runs = [rasch_interval(responses, groups=focal, rng=rng, threads=1) for _ in range(20)]
    found = np.array([run.pvalue for run in runs])
    assert runs[0].statistic.tolist() == null[observed].tolist()
    most = stats.t.isf(FALSE_ALARM / 2, 19) * stats.sem(found)
    assert (abs(found.mean(axis=0) - np.minimum(2 * tails, 1)) <= most + 1e-12).all()


def test_a_difference_in_ability_is_no_bias(rng):
    tests = (simulate(rng, 60, np.zeros(3)) for _ in range(80))
    options = QUICK | {"rng": rng}
    pvalues = np.array([rasch_interval(x, groups=g, **options).pvalue for x, g in tests])
    for of_one_item in pvalues.T:
        assert_valid(of_one_item)


def test_a_biased_item_is_found_with_its_sign(rng):
    responses, groups = simulate(rng, 900, [0, 0, -2, 0, 0, 0])
    result = rasch_interval(responses, groups=groups, confidence_level=1 - FALSE_ALARM, rng=rng)
    frame = result.to_frame()
    assert (result.focal, result.reference) == ("young", "old")
    assert "all the other items" in result.measured_against
    assert frame.pvalue.idxmin() == "q2"
    assert frame.rejected["q2"]
    assert frame.low["q2"] < -2 < frame.high["q2"] < 0
    np.testing.assert_array_equal(result.pvalue_adjusted, adjust_pvalues(result.pvalue, "holm"))


def test_every_way_to_give_the_groups_is_the_same():
    expected = rasch_interval(RESPONSES, groups=GROUPS.tolist(), **QUICK).to_frame()
    table = RESPONSES.assign(cohort=GROUPS)
    for responses, groups in (
        (RESPONSES, GROUPS.iloc[::-1]),
        (RESPONSES, GROUPS.iloc[::-1].to_dict() | {"absent": "old"}),
        (RESPONSES, GROUPS.sort_values().to_frame()),
        (table, "cohort"),
        (table, table.cohort),
    ):
        found = rasch_interval(responses, groups=groups, **QUICK | {"threads": 2})
        pd.testing.assert_frame_equal(found.to_frame(), expected)
    with pytest.warns(AnalysisWarning, match="'age', 'town'"):
        found = rasch_interval(table.assign(age=range(60), town="x"), groups="cohort", **QUICK)
    pd.testing.assert_frame_equal(found.to_frame(), expected)


def test_compare_picks_the_groups_and_the_sign():
    three = GROUPS.mask(np.arange(60) >= 50, "middle").mask(np.arange(60) >= 58)
    with pytest.warns(AnalysisWarning, match="2 of 60 people"):
        found = rasch_interval(RESPONSES, groups=three, compare=("old", "young"), **QUICK)
    expected = rasch_interval(RESPONSES[:50], groups=GROUPS[:50] == "old", **QUICK)
    np.testing.assert_array_equal(found.estimate, expected.estimate)


def test_a_group_called_reference_is_not_the_focal_one():
    groups = GROUPS.map({"young": "Focal", "old": "Reference"})
    assert rasch_interval(RESPONSES, groups=groups, n_resamples=0).focal == "Focal"


def test_an_item_that_one_group_never_saw_has_no_estimate():
    responses = RESPONSES.assign(q1=RESPONSES.q1.where(GROUPS == "young"))
    row = rasch_interval(responses, groups=GROUPS, **QUICK).to_frame().loc["q1"]
    assert (row.low, row.high, row.pvalue) == (-np.inf, np.inf, 1)
    assert "cannot be estimated" in row.note


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either"),
        ({"groups": GROUPS, "covariate": RESPONSES}, "either"),
        ({"groups": GROUPS[1:]}, "lacks 'p0'"),
        ({"groups": GROUPS.reset_index(drop=True)}, "lacks"),
        ({"groups": [0, 1]}, "60 people"),
        ({"groups": np.arange(60) % 3}, "compare"),
        ({"groups": GROUPS, "compare": ("old", "Young")}, "two of the groups"),
        ({"groups": GROUPS, "compare": 1}, "two of the groups"),
        ({"groups": "sex"}, "one column"),
    ],
)
def test_bad_groups(arguments, message):
    with pytest.raises(ValueError, match=message):
        rasch_interval(RESPONSES, **arguments)


def test_a_stray_code_does_not_hide_an_item():
    responses = RESPONSES.copy()
    responses.loc["p7", "q2"] = 9
    with pytest.raises(ValueError, match=r"'p7', 'q2'\] is 9"):
        rasch_interval(responses, groups=GROUPS)


def test_verbal_aggression_agrees_with_mantel_haenszel(rng):
    table = pd.read_csv(real_data("formats/verbal.txt"), sep="\t").drop(columns="Anger")
    frame = rasch_interval(table, groups="Gender", rng=rng).to_frame()
    men, scores = table.pop("Gender"), table.sum(axis=1)
    for item, answers in table.items():
        cells = np.zeros((25, 2, 2))
        np.add.at(cells, (scores, men, answers), 1)
        cells /= np.sqrt(np.maximum(cells.sum(axis=(1, 2), keepdims=True), 1))
        classical = np.log(cells[:, 1, 1] @ cells[:, 0, 0] / (cells[:, 1, 0] @ cells[:, 0, 1]))
        # Both estimate one odds ratio from the same data: closer than a standard error.
        assert abs(frame.estimate[item] - classical) < (frame.high[item] - frame.low[item]) / 4
    assert frame.pvalue.idxmin() == "S2WantShout"
