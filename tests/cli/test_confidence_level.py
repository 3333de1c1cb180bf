"""`--confidence-level` and `--simultaneous`."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from truth import ROOT

from ispvalue import permutation_test
from ispvalue.analyses.permute import sampling
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.cli.main import main
from ispvalue.core.chunks import Chunk
from ispvalue.core.parallel import join_columns

LABELS = ROOT / "examples/labels.csv"
ABOUT = pd.read_csv(LABELS, index_col=0)
VALUES = pd.read_csv(ROOT / "examples/expression.csv", index_col=0).T.iloc[:, :24]


def run(folder, *flags):
    VALUES.T.to_csv(folder / "table.csv")
    words = ["permute", folder / "table.csv", "--groups", LABELS, *flags, "--out", folder / "out"]
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "shift in mean, control minus treated, with 99% confidence intervals, each for"),
        ({"statistic": "rank", "simultaneous": True}, "hold together (99.9583% each)"),
        ({"simultaneous": True, "correction": "bh"}, "false coverage rate of at most 1%"),
    ],
)
def test_the_command_equals_the_library(tmp_path, options, said):
    flags = [f"--{name}" + f"={value}" * (value is not True) for name, value in options.items()]
    result = run(tmp_path, "--confidence-level", 0.99, "--strata", "batch", "--no-report", *flags)
    x, y = (VALUES[ABOUT.group == group] for group in ("control", "treated"))
    expected = permutation_test(x, y, strata=ABOUT.batch, rng=0, confidence_level=0.99, **options)
    table = pd.read_csv(tmp_path / "out/results.csv", index_col=0).rename_axis("gene")
    columns = ["effect", "low", "high"]
    pd.testing.assert_frame_equal(table[columns], expected.to_frame()[columns])
    has_ends = table.rejected if "correction" in options else table.tested
    assert has_ends.any()
    assert (table.low.notna() == has_ends).all()
    assert said in result.stdout


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--statistic=welch", "--confidence-level=0.9", "--correction=bh"], "not welch"),
        (["--statistic=f", "--confidence-level=0.9"], "not f"),
        (["--reference=control", "--confidence-level=0.9"], "for two groups"),
        (["--correction=bh"], "give a confidence_level"),
    ],
)
def test_plain_reasons(tmp_path, flags, reason):
    result = run(tmp_path, "--simultaneous", *flags)
    assert result.exit_code == 2
    assert reason in result.stderr


def test_chunks_take_the_level_of_the_whole_family():
    values, codes = VALUES.to_numpy().T[:4, :12].copy(), np.arange(12) // 6
    values[3, :6] = np.nan
    data = Data([*"abcd"], list(ABOUT.index[:12]), [*"xy"], codes, 6, [], values, np.array([3]))
    settings = Settings("sample", table="table", confidence_level=0.7, simultaneous=True)
    found = join_columns([sampling.sample(data, settings, Chunk(part, 5)) for part in range(5)])
    expected = permutation_test(values[:, :6], values[:, 6:], axis=1, confidence_level=0.9)
    np.testing.assert_array_equal([found["low"], found["high"]], [expected.low, expected.high])
