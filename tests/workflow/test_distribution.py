"""On a cluster, in an archive, and installed outside the checkout."""

import shutil
import sys
import tarfile
from pathlib import Path

import pytest
from truth import ROOT
from workflows import (
    EXAMPLE,
    QUICK,
    call,
    contents,
    example_commands,
    rules_in,
    with_examples,
    workflow,
)

from ispvalue.pipeline.archive import source_files

pytestmark = pytest.mark.system


def test_the_quick_workflow_through_a_cluster_executor(quick_run, tmp_path):
    output = workflow(tmp_path, "--profile", "local-cluster", *QUICK)
    assert "external jobid" in output
    for pattern in ("results/quick/verification.csv", "results/quick/summary/*.h5"):
        assert contents(tmp_path, pattern) == contents(quick_run, pattern)


def test_an_archive_stands_alone(quick_run, tmp_path):
    nu = shutil.copy(quick_run / "results/quick/data/nu.csv", tmp_path / "elsewhere.csv")
    workflow(quick_run, "archive", *QUICK, "--config", f"nu_file={nu}")
    with tarfile.open(quick_run / "results/quick-replication.tar.gz") as archive:
        for member in archive:
            content = archive.extractfile(member).read()
            assert not any(f"{path}/".encode() in content for path in (ROOT, tmp_path)), member.name
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "ispvalue-replication"
    figures, numbers = (
        contents(folder, f"results/quick/{name}/*") for name in ("figures", "summary")
    )

    def make(*arguments, **options):
        installed = Path(sys.prefix)
        command = ["make", f"VENV={installed}", "-o", installed / ".installed", *arguments]
        return call(command, folder, environment={"PYTHONPATH": str(folder / "src")}, **options)

    make("check")
    redone = rules_in(make("redraw", "ARGS=--snakemake-output"))
    assert {rule.split("_")[-1] for rule in redone} == {"render", "verify", "verdict"}
    assert contents(folder, "results/quick/figures/*") == figures
    assert "rasch_sample" in rules_in(make("paper", "ARGS=--forceall --snakemake-output"))
    assert contents(folder, "results/quick/summary/*") == numbers
    (folder / "results/quick/tables/rasch.csv").write_text("edited")
    assert "rasch.csv: FAILED" in make("check", fails=True)


def test_installed_from_git_and_from_a_wheel(example_run, tmp_path):
    checkout, python = tmp_path / "checkout", tmp_path / "venv/bin/python"
    for file in source_files(ROOT):
        (copy := checkout / file.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        call([*git, *arguments], checkout)
    call([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], checkout)
    call([sys.executable, "-m", "venv", "venv"], tmp_path)
    # The locked versions, so that the numbers can be compared exactly.
    call([python, "-m", "pip", "install", "-r", ROOT / "envs/requirements.txt"], tmp_path)

    expected = contents(example_run / "results/analyses", "*/results.csv")
    command = python.with_name("ispvalue")

    def installed(source, name):
        call([python, "-m", "pip", "install", "--force-reinstall", "--no-deps", source], tmp_path)
        call([python, "-m", "pip", "check"], tmp_path)
        return with_examples(tmp_path / name)

    folder = installed(f"git+{checkout.as_uri()}", "from-git")
    for _, arguments in example_commands():
        call([command, *arguments], folder)
    assert contents(folder, "*/results.csv") == expected
    assert "analysis_genes_data" in call([command, "run", "--dry-run", *EXAMPLE], folder)

    folder = installed(*tmp_path.glob("*.whl"), "from-wheel")
    call([command, "run", *EXAMPLE, "--config", "chunks=1"], folder)
    assert contents(folder / "results/analyses", "*/results.csv") == expected
