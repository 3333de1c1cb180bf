"""No order of edits and runs leaves results that disagree with the config or the inputs."""

import json
import os
import shutil
import signal
import subprocess
import time

import h5py
import pytest
import yaml
from workflows import SNAKEMAKE, call, workflow

pytestmark = pytest.mark.system
MINE = ["--configfile", "mine.yaml"]
OUT = "results/analyses/a"


def configure(folder, **changes):
    analysis = {"kind": "permute", "table": "table.csv", "groups": "labels.csv", **changes}
    (folder / "mine.yaml").write_text(yaml.safe_dump({"chunks": 1, "analyses": {"a": analysis}}))


def write_table(folder, feature):
    rows = f"id,a,b,c,d,e,f,g,h\n{feature},1,2,3,4,5,6,7,8\n"
    (folder / "table.csv").write_text(rows)


def stored_alpha(folder):
    with h5py.File(folder / OUT / "results.h5") as file:
        alpha = json.loads(file.attrs["config"])["alpha"]
    assert f"alpha = {alpha:g})" in (folder / OUT / "report.html").read_text(encoding="utf-8")
    return alpha


def state(folder):
    paths = (path for path in folder.rglob("*") if ".snakemake" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in paths}


@pytest.fixture
def folder(tmp_path):
    write_table(tmp_path, "old")
    labels = "".join(f"{name},{'xy'[place // 4]}\n" for place, name in enumerate("abcdefgh"))
    (tmp_path / "labels.csv").write_text(f"sample,group\n{labels}")
    configure(tmp_path)
    return tmp_path


def test_looking_and_being_locked_out_write_nothing_and_hide_no_change(folder):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*SNAKEMAKE, *MINE], cwd=folder, start_new_session=True, **quiet) as run:
        while not (folder / OUT / "logs/analysis_a_sample_0.log").exists():
            assert run.poll() is None
            time.sleep(0.005)
        os.killpg(run.pid, signal.SIGSTOP)
        try:
            configure(folder, alpha=0.01)
            before = state(folder)
            workflow(folder, "--dry-run", *MINE)
            workflow(folder, "--lint", *MINE)
            assert "--unlock" in workflow(folder, *MINE, fails=True)
            assert state(folder) == before
        finally:
            os.killpg(run.pid, signal.SIGCONT)
    assert (run.returncode, stored_alpha(folder)) == (0, 0.05)
    workflow(folder, *MINE)
    assert stored_alpha(folder) == 0.01


def test_edits_are_followed_without_snakemakes_records(folder):
    def run(*targets):
        shutil.rmtree(folder / ".snakemake", ignore_errors=True)
        return call([*SNAKEMAKE, *MINE, "--", *targets], folder)

    run()
    configure(folder, alpha=0.01)
    run(f"{OUT}/report.html")
    assert stored_alpha(folder) == 0.01
    configure(folder)
    run(f"{OUT}/results.h5")  # back again, and only part of the way
    run()
    assert stored_alpha(folder) == 0.05

    write_table(folder, "new")
    os.utime(folder / "table.csv", (0, 0))  # as when an older file is moved into place
    run(f"{OUT}/results.csv")
    assert "new" in (folder / OUT / "results.csv").read_text()
    assert "Nothing to be done" in run()


def test_a_cluster_job_refuses_a_config_that_changed_under_it(folder):
    """The submit command edits the config, which each job reads anew."""
    configure(folder, seed=1)
    (folder / "mine.yaml").rename(folder / "edited.yaml")
    configure(folder)
    submit = "sh -c 'cp edited.yaml mine.yaml; sh $0 >>jobs.log 2>&1; echo 1'"
    cluster = ["--profile", "local-cluster", "--cluster-generic-submit-cmd", submit]
    workflow(folder, *cluster, *MINE, fails=True)
    assert "changed during the run" in (folder / "jobs.log").read_text()
    assert not (folder / OUT / "results.h5").exists()
