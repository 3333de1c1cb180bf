"""Exactly what reruns after a change."""

import re
import shutil

import pandas as pd
import pytest
import yaml
from truth import ROOT
from workflows import (
    EXAMPLE,
    QUICK,
    SNAKEMAKE,
    call,
    contents,
    example_commands,
    rules_in,
    workflow,
)

pytestmark = pytest.mark.system
STAGES = ["data", "sample", "summary", "render"]
VERIFICATION = {"verify", "verdict"}


def onward(stage, *names):
    return {f"{name}_{each}" for name in names for each in STAGES[STAGES.index(stage) :]}


def example_with(folder, name, **changes):
    config = yaml.safe_load((ROOT / "config/example.yaml").read_text())
    config["analyses"][name] |= changes
    (folder / "changed.yaml").write_text(yaml.safe_dump(config))
    return ["--configfile", "changed.yaml"]


def test_a_second_run_does_nothing(example_run):
    assert "Nothing to be done" in workflow(example_run, *EXAMPLE)


@pytest.mark.parametrize(
    ("name", "change", "stage"),
    [
        ("genes", {"alpha": "1e-3"}, "summary"),
        ("synapses", {"correction": "holm"}, "summary"),
        ("genes", {"statistic": "rank"}, "sample"),
        ("synapses", {"window": 0.02}, "data"),
        ("hints", {"confidence_level": 0.9}, "summary"),
    ],
)
def test_a_setting_of_an_analysis(example_run, name, change, stage):
    output = workflow(example_run, "--dry-run", *example_with(example_run, name, **change))
    assert rules_in(output) == onward(stage, f"analysis_{name}")


def test_an_enrichment_follows_the_analysis_that_it_ranks(example_run):
    before = contents(example_run, "results/analyses/pathways/results.csv")
    output = workflow(example_run, *example_with(example_run, "knockout", statistic="rank"))
    expected = onward("sample", "analysis_knockout") | onward("data", "analysis_pathways")
    assert rules_in(output) == expected
    assert contents(example_run, "results/analyses/pathways/results.csv") != before


def test_alpha_resamples_under_screening(example_run):
    workflow(example_run, *example_with(example_run, "genes", screen=True))
    changed = example_with(example_run, "genes", screen=True, alpha=0.01)
    assert rules_in(workflow(example_run, "--dry-run", *changed)) == onward(
        "sample", "analysis_genes"
    )


def test_an_input_file(example_run):
    labels = example_run / "examples/labels.csv"
    labels.write_text(labels.read_text().replace("s01,treated", "s01,control"))
    assert rules_in(workflow(example_run, "--dry-run", *EXAMPLE)) == onward(
        "data", "analysis_genes"
    )


@pytest.mark.parametrize("forget", [False, True])
def test_a_setting_of_a_study_even_without_snakemakes_records(quick_run, forget):
    if forget:
        shutil.rmtree(quick_run / ".snakemake")
    assert "Nothing to be done" in workflow(quick_run, *QUICK)
    output = workflow(quick_run, "--dry-run", *QUICK, "--config", "gaussian={draws: 1e3}")
    assert rules_in(output) == onward("sample", "gaussian") | VERIFICATION


@pytest.mark.parametrize(
    ("file", "function", "expected"),
    [
        ("paper/large_table/page.py", "_trajectory", {"table_render"}),
        ("paper/large_table/stages.py", "_measures", onward("summary", "table")),
        ("jitter/engine.py", "run_pairs", onward("sample", "recording", "calibration")),
        (
            "permutation/two_groups/family.py",
            "run_features",
            onward("sample", "cauchy", "calibration"),
        ),
        ("cli/flags.py", "as_flag", set()),
    ],
)
def test_a_plot_or_a_kernel(quick_run, tmp_path, file, function, expected):
    source = shutil.copytree(ROOT / "src", tmp_path / "src") / "ispvalue" / file
    text, edits = re.subn(rf"(def {function}\(.*)", r"\1  # edited", source.read_text("utf-8"))
    assert edits == 1
    source.write_text(text, encoding="utf-8")
    command = [*SNAKEMAKE[:2], "snakemake", "--snakefile", ROOT / "Snakefile", "--dry-run", *QUICK]
    output = call(command, quick_run, environment={"PYTHONPATH": str(tmp_path / "src")})
    # The calibration's data stage lists its scenarios, and so names their code.
    assert rules_in(output) - {"calibration_data"} == (expected and expected | VERIFICATION)


def test_the_workflow_equals_the_commands_for_any_chunks_and_threads(example_run):
    before = contents(example_run, "results/analyses/*/results.csv")
    workflow(example_run, *EXAMPLE, "--config", "chunks=1", "job_threads=2")
    assert contents(example_run, "results/analyses/*/results.csv") == before
    for name, command in example_commands():
        call([*SNAKEMAKE[:3], *command], example_run)
        for file in ("results.csv", "results.h5", "report.html"):
            assert (example_run / name / file).read_bytes() == (
                example_run / "results/analyses" / name / file
            ).read_bytes()


def test_a_failed_claim_fails_the_run_and_keeps_the_evidence(tmp_path):
    changes = ["--config", "studies=cauchy", "cauchy={shift: 0.1}"]
    assert "claims failed" in workflow(tmp_path, *QUICK, *changes, fails=True)
    assert "fail" in set(pd.read_csv(tmp_path / "results/quick/verification.csv").verdict)
    assert "These claims failed" in (tmp_path / "results/quick/report.html").read_text(
        encoding="utf-8"
    )
    assert "claims failed" in workflow(tmp_path, *QUICK, *changes, fails=True)


def test_odd_paths_and_bad_input(tmp_path):
    (path := tmp_path / "my $(touch gone); 'é'.csv").write_text("1,0\n0,1\n")
    config = {"analyses": {"a": {"kind": "matrix", "matrix": path.name}}, "chunks": 1}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(config))
    workflow(tmp_path, "--configfile", "mine.yaml")
    assert not list(tmp_path.glob("gone"))
    path.write_text("1,0\n0,7\n")
    output = workflow(tmp_path, "--configfile", "mine.yaml", fails=True)
    assert "line 2, column '2' is 7" in output
    assert (tmp_path / "results/analyses/a/results.csv").exists()
    output += workflow(tmp_path, "--config", "sead=1", fails=True)
    assert "did you mean seed" in output
    assert "Traceback" not in output
