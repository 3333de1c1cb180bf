"""As a module of someone else's workflow, and as `ispvalue run` shows itself."""

import sys

import pandas as pd
import pytest
from workflows import EXAMPLE, SNAKEMAKE, call, workflow

pytestmark = pytest.mark.system

THEIRS = """
from ispvalue.pipeline import SNAKEFILE

rule first:
    input: "{prefix}results/analyses/a/results.csv"
    output: "copy.csv"
    shell: "cp {{input}} {{output}}"

rule make_matrix:
    input: "source.csv"
    output: "{prefix}made.csv"
    shell: "cp {{input}} {{output}}"

module ispvalue:
    snakefile: SNAKEFILE
    config: {{"chunks": 1, "analyses": {{"a": {{"kind": "matrix", "matrix": "made.csv"}}}}}}
    {directive}

use rule * from ispvalue as ispvalue_*
"""


@pytest.mark.parametrize("prefix", ["", "sub/"])
def test_their_rules_make_its_input_and_use_its_results(tmp_path, prefix):
    directive = 'prefix: "sub"' if prefix else ""
    (tmp_path / "Snakefile").write_text(THEIRS.format(prefix=prefix, directive=directive))

    def statistic_of(matrix):
        (tmp_path / "source.csv").write_text(matrix)
        call(snakemake, tmp_path)
        return pd.read_csv(tmp_path / "copy.csv").statistic[0]

    snakemake = [sys.executable, "-m", "snakemake", "--cores", "1"]
    assert statistic_of("1,1,0\n0,1,1\n") == 1
    assert "Nothing to be done" in call(snakemake, tmp_path)
    assert (tmp_path / "results").exists() == (not prefix)
    if not prefix:
        assert statistic_of("1,1,0\n0,0,1\n") == 0


def test_a_run_ends_with_each_summary_and_report(example_run):
    (example_run / "results/analyses/guilds/report.html").unlink()
    for opening in ("analysis_guilds_render", "Nothing to be done"):
        lines = call([*SNAKEMAKE, *EXAMPLE], example_run).splitlines()
        assert opening in lines[0]
        assert lines[1] == ""
        for page in example_run.glob("results/analyses/*/report.html"):
            assert f"  Report: {page.relative_to(example_run)}" in lines
        assert any("features rejected" in line for line in lines)


def test_every_rule_is_explained(tmp_path):
    rules = workflow(tmp_path, "--list-rules").splitlines()
    assert len(rules) > 30
    assert all(rule.endswith(".)") for rule in rules)
