"""After a fault, the next run gives identical results or says what to do."""

import os
import resource
import shutil
import signal
import subprocess
import time

import pytest
from workflows import EXAMPLE, SNAKEMAKE, contents, workflow

pytestmark = pytest.mark.system
GENES = "results/analyses/genes"


@pytest.mark.parametrize("stage", ["data", "sample_1", "summary", "render"])
def test_sigkill_at_each_stage(example_run, stage):
    before = contents(example_run, f"{GENES}/re*")
    shutil.rmtree(example_run / GENES)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [*SNAKEMAKE, *EXAMPLE], cwd=example_run, start_new_session=True, **quiet
    ) as run:
        while not (example_run / GENES / f"logs/analysis_genes_{stage}.log").exists():
            assert run.poll() is None
            time.sleep(0.005)
        os.killpg(run.pid, signal.SIGKILL)
    assert "--unlock" in workflow(example_run, *EXAMPLE, fails=True)
    workflow(example_run, "--unlock", *EXAMPLE)
    workflow(example_run, *EXAMPLE)
    assert contents(example_run, f"{GENES}/re*") == before


def test_a_write_that_runs_out_of_space(example_run):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    before = contents(example_run, f"{GENES}/re*")
    shutil.rmtree(example_run / GENES)
    output = workflow(example_run, *EXAMPLE, fails=True, preexec_fn=limit_file_size)
    assert f"{GENES}/data.h5 could not be written" in output
    assert not list((example_run / GENES).glob("*data.h5*"))
    workflow(example_run, *EXAMPLE)
    assert contents(example_run, f"{GENES}/re*") == before


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("data.h5", lambda content: content[: len(content) // 2]),
        ("samples/2.h5", lambda content: content[:-99] + bytes(99 * [255])),
    ],
)
def test_a_damaged_cache_file(example_run, file, damage):
    before, path = contents(example_run, f"{GENES}/re*"), example_run / GENES / file
    path.write_bytes(damage(path.read_bytes()))
    output = workflow(example_run, *EXAMPLE, fails=True)
    assert f"{GENES}/{file} is cut short, damaged or edited. Delete it" in output
    path.unlink()
    workflow(example_run, *EXAMPLE)
    assert contents(example_run, f"{GENES}/re*") == before
