"""Each group against a control, and the markers' fold changes and scores."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from truth import ROOT, real_data

from ispvalue import adjust_pvalues, marker_test, permutation_test
from ispvalue.cli.main import main

COUNTS, SAMPLES = (ROOT / f"examples/tissue_{name}.csv" for name in ("counts", "samples"))
VALUES, ABOUT = pd.read_csv(COUNTS, index_col=0).T, pd.read_csv(SAMPLES, index_col=0)
QUICK = {"rng": 0, "n_resamples": 300, "threads": 1}


def run(folder, *flags):
    words = ["permute", COUNTS, "--groups", SAMPLES, "--group-column", "tissue", *flags]
    words += ["--n-resamples", 300, "--out", folder]
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_each_row_is_the_test_against_the_pooled_controls(rng):
    values, labels = rng.normal(size=(16, 3)), np.arange(16) % 4
    strata, is_control = np.arange(16) // 8, labels % 2 == 0
    table = marker_test(values, labels, reference=[2, "0"], strata=strata)
    assert list(table.group) == [1, 1, 1, 3, 3, 3]
    assert (table.pvalue_adjusted == adjust_pvalues(table.pvalue, "bh")).all()
    for row in table.itertuples():
        x, y = values[labels == row.group, row.feature], values[is_control, row.feature]
        within = strata[labels == row.group], strata[is_control]
        assert row.pvalue == permutation_test(x, y, statistic="rank", strata=within).pvalue
        assert row.mean_difference == pytest.approx(x.mean() - y.mean())


@pytest.mark.parametrize(
    ("reference", "reason"),
    [("c", "none of the groups 'a', 'b'"), ([*"ab"], "leave one"), ([], "some")],
)
def test_the_library_refuses_a_wrong_reference(reference, reason):
    with pytest.raises(ValueError, match=reason):
        marker_test(np.eye(4), [*"aabb"], reference=reference)


@pytest.mark.parametrize("controls", [["gut", "skin"], ["gut", "liver", "skin"]])
def test_the_command_equals_the_library(tmp_path, controls):
    result = run(tmp_path, *(f"--reference={name}" for name in controls), "--strata", "batch")
    expected = marker_test(VALUES, ABOUT.tissue, reference=controls, strata=ABOUT.batch, **QUICK)
    table = pd.read_csv(tmp_path / "results.csv").drop(columns="tested")
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert f"minus {' and '.join(controls)}" in result.stdout


def test_a_control_called_none_beside_chosen_groups(tmp_path):
    ABOUT.replace("gut", "None").to_csv(tmp_path / "about.csv")
    flags = "--groups", tmp_path / "about.csv", "--reference", "None", "--compare", "skin", "lung"
    result = run(tmp_path / "out", *flags, "--no-report")
    assert "Each of 2 groups (26 samples) minus None (30)" in result.stdout


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--reference", "gut,skin"], "once for each"),
        (["--reference", "Gut"], "perhaps to 'gut'"),
        ([f"--reference={name}" for name in set(ABOUT.tissue)], "leave one to be tested"),
        (["--reference", "gut", "--statistic", "f"], "leave out reference"),
        (["--reference", "gut", "--paired", "batch"], "as strata"),
    ],
)
def test_the_command_gives_plain_reasons(tmp_path, flags, reason):
    result = run(tmp_path, *flags)
    assert result.exit_code == 2
    assert reason in result.stderr


def test_only_logged_counts_have_a_fold_change():
    def fold_changes(values):
        return marker_test(values, [*"aabb"]).log2_fold_change

    counts = np.array([[12.0, 0], [12, 0], [3, 1], [3, 1]])
    np.testing.assert_allclose(fold_changes(np.log1p(counts))[:2], np.log2([4, 1e-9]))
    for values in (counts, np.log1p(counts) - 1, counts * 10.3):
        assert fold_changes(values).isna().all()


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_score_has_the_tail_of_the_pvalue(alternative):
    table = marker_test(VALUES.iloc[:, :8], ABOUT.tissue, alternative=alternative, **QUICK)
    sides, strong = 1 + (alternative == "two-sided"), table[table.pvalue < 0.4]
    np.testing.assert_allclose(sides * stats.norm.sf(strong.score.abs()), strong.pvalue)
    assert (np.sign(strong.score) == np.sign(strong.statistic)).all()
    assert np.isfinite(table.score).all()


def test_the_score_ranks_where_the_pvalue_has_stopped():
    labels = np.arange(2000) < 1000
    values = labels[:, None] ^ (np.arange(2000)[:, None] < [1, 10, 100])
    table = marker_test(values, labels, reference=False)
    assert table.pvalue.nunique() == 1
    assert table.score[0] > table.score[1] > table.score[2] > 37


def test_the_score_takes_its_sign_from_within_the_strata():
    strata, labels = np.repeat([0, 1], 24), np.repeat([*"abab"], [20, 4, 4, 20])
    values = (10 * strata + (labels == "a"))[:, None]
    row = marker_test(values, labels, strata=strata, reference="b").iloc[0]
    assert row.statistic < 0 < 4 < row.score


def test_two_groups_with_strata_get_that_score_too(tmp_path):
    batch, group = np.repeat([0, 1], 24), np.repeat([*"abab"], [20, 4, 4, 20])
    up = 10.5 * batch + (group == "a")
    table = pd.DataFrame({"group": group, "batch": batch, "up": up, "down": -up, "none": np.nan})
    table.rename("s{}".format).to_csv(tmp_path / "table.csv", index_label="sample")
    words = ["permute", tmp_path / "table.csv", "--group-column", "group", "--strata", "batch"]
    CliRunner().invoke(main, [*map(str, [*words, "--no-report", "--out", tmp_path])])
    found = pd.read_csv(tmp_path / "results.csv", index_col=0)
    assert found.statistic["up"] < 0 < 4 < found.score["up"] == -found.score["down"]


def test_papalexis_screen(tmp_path):
    words = ["permute", real_data("papalexi/screen.h5ad"), "--group-column", "target"]
    words += ["--reference", "non-targeting", "--correction", "bonferroni", "--no-report"]
    CliRunner().invoke(main, [*map(str, words), "--out", str(tmp_path)], catch_exceptions=False)
    table = pd.read_csv(tmp_path / "results.csv", index_col=[0, 1])
    assert (table.rejected.sum(), len(table)) == (179, 7250)
    assert table.score.idxmin() == ("JAK2", "PSMB9")
