"""What `ispvalue run` hands to Snakemake."""

import logging
import os
import shlex
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from snakemake.cli import parse_args, parse_config, parse_cores
from snakemake_interface_logger_plugins.common import LogEvent
from truth import ROOT

from ispvalue.cli.main import main
from snakemake_logger_plugin_ispvalue import LogHandler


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
    assert run("--config", "ab=c", "--", "target")[-4:] == ["--config", "ab=c", "--", "target"]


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


@pytest.mark.parametrize("source", ["environment", "flag", "workflow"])
def test_a_profile_is_not_overridden(run, tmp_path, monkeypatch, source):
    def settings(text):
        (folder / "config.yaml").write_text(text)
        parsed = parse_args(run(*(["--profile", str(folder)] if source == "flag" else []))[3:])[1]
        return parsed.cores, parsed.scheduler

    (folder := tmp_path / "profiles" / ("default" if source == "workflow" else "mine")).mkdir(
        parents=True
    )
    if source == "environment":
        monkeypatch.setenv("SNAKEMAKE_PROFILE", str(folder))
    assert settings("cores: 1\n") == (1, "greedy")
    assert settings("scheduler: ilp\n") == (parse_cores("all"), "ilp")


@pytest.mark.parametrize("key", ["analyses:genes:alpha", "analyses.genes.alpha"])
@pytest.mark.parametrize("flag", ["--config", "-C"])
def test_a_nested_key_gets_the_form_that_works(run, flag, key):
    (line,) = run(flag, "chunks=1", f"{key}=0.01").splitlines()
    form = shlex.split(line)[-1]
    assert run(flag, form)[-1] == form
    assert parse_config([form]) == {"analyses": {"genes": {"alpha": "0.01"}}}


@pytest.mark.parametrize("entry", ["results/paper/report.html", "=1", "2x=1", "a::b=1"])
def test_other_malformed_settings_get_one_line(run, entry):
    (line,) = run("--config", entry).splitlines()
    assert line.startswith("Error: --config")


@pytest.mark.parametrize(
    ("status", "key"), [("OUT_OF_MEMORY", "job_mem_mb"), ("TIMEOUT", "job_minutes")]
)
def test_slurms_reason_is_shown_once(capsys, status, key):
    reason = f"SLURM-job '7' failed, SLURM status is: '{status}'."
    handler = LogHandler(SimpleNamespace(dryrun=False), None)
    fields = {"event": LogEvent.JOB_ERROR, "jobid": 3, "rule_name": "a_sample", "log": ["a.log"]}
    for message in (None, f"{reason} For further error details see the log.", reason):
        handler.emit(logging.makeLogRecord(fields | {"rule_msg": message}))
    assert capsys.readouterr().err.splitlines() == [
        "The job a_sample failed. Its log is a.log",
        f"{reason} Raise {key} in the config.",
    ]
