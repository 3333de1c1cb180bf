import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from truth import ROOT, real_data

import ispvalue
from ispvalue.cli.main import main
from ispvalue.io.store import load

EXAMPLES = ROOT / "examples"
GENES = ["permute", EXAMPLES / "expression.csv", "--groups", EXAMPLES / "labels.csv"]
SPIKES = ["jitter", EXAMPLES / "spikes.csv"]


def example(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv", index_col=0)


@pytest.fixture
def run(tmp_path):
    def run(*arguments, status=0):
        out = tmp_path / "out"
        result = CliRunner().invoke(
            main, [*map(str, arguments), "--out", str(out)], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        if status:
            return result.stderr
        table = pd.read_csv(out / "results.csv")
        assert list(load(out / "results.h5")["results"]) == list(table)
        assert "data:image/" in (out / "report.html").read_text(encoding="utf-8")
        table.attrs |= {"out": result.stdout, "err": result.stderr}
        return table

    return run


def test_permute_equals_the_library(run):
    table = run(
        *GENES, "--compare", "treated", "control", "--strata", "batch", "--n-resamples", "1e3"
    )
    values, labels = example("expression").T, example("labels")
    treated = labels.group == "treated"
    expected = ispvalue.permutation_test(
        values[treated],
        values[~treated],
        strata=(labels.batch[treated], labels.batch[~treated]),
        n_resamples=1000,
        rng=0,
    )
    assert list(table)[:5] == ["feature", "statistic", "pvalue", "pvalue_adjusted", "rejected"]
    assert table.pvalue.tolist() == expected.pvalue.tolist()
    assert table.rejected[:5].all()
    assert "treated (15 samples) minus control (15)" in table.attrs["out"]


def test_permute_with_pairs_gaps_a_third_group_and_odd_names(run, tmp_path):
    (tmp_path / "t.csv").write_text(
        "id,a1,a2,a3,b1,b2,b3,c\n=$\\x$,2,14,26,1,12,23,0\ngaps,1,,,,2,3,0\nflat,1,1,1,1,1,1,0\n"
    )
    (tmp_path / "l.csv").write_text(
        "mouse,sample,group\nz,a3,$a^$\nx,a1,$a^$\ny,a2,$a^$\ny,b2,b\nx,b1,b\nz,b3,b\nw,c,c\n"
    )
    command = ["permute", tmp_path / "t.csv", "--groups", tmp_path / "l.csv", "--paired", "mouse"]
    assert "groups '$a^$', 'b', 'c': pick two" in run(*command, status=2)
    assert "pairs 'w', 'x', 'y', 'z'" in run(*command, "--compare", "b", "c", status=2)
    table = run(*command, "--compare", "$a^$", "b", "--alternative", "greater")
    assert table.feature[0] == "'=$\\x$"
    np.testing.assert_array_equal(table.pvalue_adjusted, [2 / 8, np.nan, 1])
    assert table.tested.tolist() == [True, False, True]
    assert "unreachable" in table.attrs["err"]


def test_jitter_equals_the_library(run):
    table = run(
        *SPIKES, "--screen", "--seed", 5, "--pairs", "a:b,c:d", "--start", 1, "--stop", 50.0035
    )
    trains = dict(list(example("spikes").groupby("unit").time_s))
    expected = ispvalue.jitter_test(
        trains, screen=True, rng=5, pairs=["ab", "cd"], start=1, stop=50.0035
    )
    assert table.pvalue.tolist() == expected.pvalue.tolist()
    assert table.rejected.tolist() == [True, False, False, False]


def test_matrix_and_rasch_equal_the_library(run):
    table = run(
        "matrix", EXAMPLES / "occurrences.csv", "--statistic", "nodf", "--alternative", "less"
    )
    expected = ispvalue.matrix_test(example("occurrences"), "nodf", alternative="less", rng=0)
    assert table.pvalue[0] == expected.pvalue
    table = run("rasch", EXAMPLES / "responses.csv", "--covariate", EXAMPLES / "hints.csv")
    interval = ispvalue.rasch_interval(example("responses"), example("hints"), rng=0)
    assert (table.low[0], table.high[0]) == (interval.low, interval.high)


@pytest.mark.parametrize("n", [0, 50])
def test_degenerate_input_still_gets_a_report(run, tmp_path, n):
    (row := tmp_path / "row.txt").write_text("1 0 1\n")
    assert run("matrix", row, "--n-resamples", n).pvalue[0] == 1
    assert run("rasch", row, "--covariate", row, "--n-resamples", n).low[0] == -np.inf
    assert (run(*SPIKES, "--start", 999, "--n-resamples", n).pvalue == 1).all()
    (empty := tmp_path / "empty.csv").write_text("id,a,b\nf,NA,1\n")
    (labels := tmp_path / "labels.csv").write_text("a,x\nb,y\n")
    assert not run("permute", empty, "--groups", labels, "--screen", "--n-resamples", n).tested[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["matrix", "nowhere.csv"], "nowhere.csv cannot be read"),
        (["matrix", EXAMPLES], "is a folder"),
        (["matrix", EXAMPLES / "expression.csv"], "line 2, column 's01'"),
        (
            ["rasch", EXAMPLES / "responses.csv", "--covariate", EXAMPLES / "occurrences.csv"],
            "same names",
        ),
        ([*GENES, "--strata", "site"], "no column 'site'"),
        ([*GENES, "--alpha", "nan"], "finite"),
        ([*GENES, "--n-resamples", "1e30"], "whole number"),
        ([*GENES, "--encoding", "klingon"], "encoding"),
        ([*SPIKES, "--window", "10"], "in seconds"),
        ([*SPIKES, "--units", "a,z"], "no unit 'z'"),
        ([*SPIKES, "--pairs", "a-b"], "reference:target"),
    ],
)
def test_bad_input_exits_with_2_and_keeps_earlier_results(run, tmp_path, arguments, message):
    (earlier := tmp_path / "out" / "results.csv").parent.mkdir()
    earlier.write_text("earlier")
    assert message in run(*arguments, status=2)
    assert earlier.read_text() == "earlier"


def test_an_input_is_never_overwritten(run, tmp_path):
    (inside := tmp_path / "out" / "results.csv").parent.mkdir()
    inside.write_text("1,0\n0,1\n")
    assert "overwrite the input" in run("matrix", inside, status=2)


def test_help_imports_nothing_heavy():
    code = "import sys, ispvalue.cli.main; print({'numpy', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_real_recordings(run):
    maze = ["jitter", real_data("spikes/wmaze.csv.gz"), "--n-resamples", 100]
    paper, auto = (run(*maze, "--proposal", name) for name in ("paper", "auto"))
    # The reference run found 31. Tests within a factor of two of the threshold may go either way.
    assert (paper.pvalue_adjusted < 0.025).sum() <= 31 <= (paper.pvalue_adjusted < 0.1).sum()
    assert auto.rejected.sum() > paper.rejected.sum()
    assert run("jitter", real_data("spikes/human_mtl.nwb"), "--screen").rejected.sum() <= 1
    assert "same bin: 36." in run("jitter", real_data("spikes/small.nwb")).attrs["out"]
