"""Run the workflow as a user would, and see what it did."""

import os
import re
import shutil
import subprocess
import sys

from truth import ROOT

SNAKEMAKE = [sys.executable, "-m", "ispvalue", "run"]
EXAMPLE = ["--configfile", ROOT / "config/example.yaml"]
QUICK = ["--configfile", ROOT / "config/quick.yaml"]


def call(command, folder, fails=False, environment=None, **options):
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | (environment or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=1500,
        check=False,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout[-5000:]
    return done.stdout


def workflow(folder, *arguments, **options):
    return call([*SNAKEMAKE, "--snakemake-output", *arguments], folder, **options)


def rules_in(output):
    return set(re.findall(r"^(?:local)?rule (\S+):$", output, re.MULTILINE)) - {"all", "stamps"}


def with_examples(folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder


def contents(folder, pattern):
    found = {path.relative_to(folder): path.read_bytes() for path in folder.glob(pattern)}
    assert found
    return found
