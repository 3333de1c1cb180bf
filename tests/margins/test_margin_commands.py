"""`ispvalue matrix` and `ispvalue rasch`, as a user runs them."""

import itertools

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from truth import ROOT, real_data

from ispvalue import rasch_interval
from ispvalue.analyses.rasch import reading, sampling
from ispvalue.analyses.rasch.options import Settings
from ispvalue.cli.main import main
from ispvalue.core.chunks import Chunk
from ispvalue.core.parallel import join_columns
from ispvalue.io.reading import Reading

EXAM_FILE = ROOT / "examples/exam.csv"
EXAM = pd.read_csv(EXAM_FILE, index_col=0)
NUMBERS = ["estimate", "low", "high", "pvalue", "pvalue_adjusted"]


@pytest.fixture
def run(tmp_path):
    def run(*arguments, status=0):
        words = [*map(str, arguments), "--out", str(tmp_path / "out"), "--n-resamples", "200"]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return (
            result.output if status else (pd.read_csv(tmp_path / "out/results.csv"), result.output)
        )

    return run


def test_item_bias_equals_the_library_however_the_groups_come(run, tmp_path):
    expected = rasch_interval(EXAM, groups="language", n_resamples=200, rng=0).to_frame()
    EXAM.drop(columns="language").to_csv(tmp_path / "items.csv")
    EXAM.language.sort_values().to_csv(tmp_path / "groups.csv")
    for arguments in (
        [EXAM_FILE, "--group-column", "language"],
        [tmp_path / "items.csv", "--groups", tmp_path / "groups.csv"],
    ):
        table, printed = run("rasch", *arguments)
        assert table["item"].tolist() == expected.index.tolist()
        np.testing.assert_allclose(table[NUMBERS], expected[NUMBERS])
        assert "more easily in group 'first' on 'item4'" in printed
        assert "against all the other items" in printed


def test_chunks_of_items_change_nothing():
    settings = Settings(responses=EXAM_FILE, group_column="language", n_resamples=20)
    data = reading.read(settings, Reading())
    parts = [sampling.sample(data, settings, Chunk(index, 11)) for index in range(11)]
    np.testing.assert_equal(join_columns(parts), sampling.sample(data, settings, Chunk()))


def test_a_third_group_needs_compare(run, tmp_path):
    path = tmp_path / "three.csv"
    EXAM.assign(language=EXAM.language.mask(np.arange(300) < 30, "third")).to_csv(path)
    arguments = ["rasch", path, "--group-column", "language"]
    assert "--compare" in run(*arguments, status=2)
    table, _ = run(*arguments, "--compare", "first", "second")
    assert table.estimate[3] > 0
    assert table.statistic[3] == EXAM[30:].query("language == 'first'").item4.sum()


@pytest.mark.parametrize("flags", [[], ["--covariate", EXAM_FILE, "--group-column", "language"]])
def test_either_a_covariate_or_groups(flags, run):
    assert "either --covariate" in run("rasch", EXAM_FILE, *flags, status=2)


def test_missing_responses_need_no_covariate(run, tmp_path, rng):
    responses = EXAM.drop(columns="language")
    covariate = 0 * responses + rng.integers(5, size=responses.shape)
    responses.to_csv(tmp_path / "x.csv")
    covariate[::-1].to_csv(tmp_path / "v.csv")
    table, _ = run("rasch", tmp_path / "x.csv", "--covariate", tmp_path / "v.csv")
    assert table.low[0] == pytest.approx(
        rasch_interval(responses, covariate, n_resamples=200, rng=0).low
    )


def test_the_floor_is_printed_in_words(run, tmp_path):
    np.savetxt(tmp_path / "m.txt", np.kron(np.eye(2), np.ones((8, 8))), "%d")
    table, printed = run("matrix", tmp_path / "m.txt", "--statistic", "c_score")
    assert "None of the 200 draws" in printed
    assert f"(SES) {table.ses[0]:.2f}" in printed
    assert "±" not in printed


def test_dune_abundances(run):
    path = real_data("formats/dune.csv")
    sites = [set(np.flatnonzero(column)) for column in pd.read_csv(path, index_col=0).to_numpy().T]
    c_score = np.mean([len(a - b) * len(b - a) for a, b in itertools.combinations(sites, 2)])
    table, _ = run("matrix", path, "--presence", "--species", "columns", "--statistic", "c_score")
    assert table.statistic[0] == pytest.approx(c_score)
    message = run("matrix", path, status=2)
    assert "--presence" in message
    assert "--species" in message


def test_the_verbal_aggression_file_runs_untouched(run):
    table, printed = run("rasch", real_data("formats/verbal.txt"), "--group-column", "Gender")
    assert len(table) == 24
    assert "Anger" in printed
