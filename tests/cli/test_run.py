"""What `ispvalue run` hands to Snakemake."""

import os

import pytest
from click.testing import CliRunner
from truth import ROOT

from ispvalue.cli.main import main


@pytest.fixture
def run(monkeypatch, tmp_path):
    def run(*arguments):
        passed = []
        monkeypatch.setattr(os, "execv", lambda program, command: passed.extend(command))
        result = CliRunner().invoke(main, ["run", *arguments], catch_exceptions=False)
        assert result.exit_code == (0 if passed else 2)
        return passed or result.stderr

    monkeypatch.chdir(tmp_path)
    return run


def test_flags_in_both_forms(run):
    slurm = str(ROOT / "workflow/profiles/slurm")
    assert run("--profile", "slurm")[-2:] == ["--profile", slurm]
    assert run("--profile=slurm", "slurm")[-2:] == [f"--profile={slurm}", "slurm"]
    assert "all" not in run("--cores=1")
    assert "ispvalue" not in run("--logger=other")
    assert run("--config", "a=b", "--", "target")[-4:] == ["--config", "a=b", "--", "target"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed: 1\n# größe\n".encode("cp1252"), "c.yaml, line 2 is not UTF-8"),
        ("seed: 1\n".encode("utf-16"), "Save it as UTF-8"),
        (b"analyses:\n\ta: 1\n", "c.yaml, line 2 is not YAML"),
        (b'seed: 1\nresults: "C:\\data"\n', "c.yaml, line 2 is not YAML"),
        (b"- seed\n", "key: value"),
        (b"", "key: value"),
        (None, "cannot be read"),
    ],
)
def test_an_unreadable_config_is_named_in_one_line(run, tmp_path, content, message):
    (tmp_path / "good.json").write_text('{\n\t"seed": 1}')
    if content is not None:
        (tmp_path / "c.yaml").write_bytes(content)
    for arguments in (["--configfile=c.yaml"], ["--configfiles", "good.json", "c.yaml"]):
        (line,) = run(*arguments).splitlines()
        assert message in line
