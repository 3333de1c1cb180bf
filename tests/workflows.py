"""Run the workflow as a user would, and see what it did."""

import os
import re
import shutil
import subprocess
import sys

import yaml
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


def example_commands():
    """The analyses of config/example.yaml as commands, each to a folder of its name."""
    for name, settings in yaml.safe_load(EXAMPLE[1].read_text())["analyses"].items():
        (_, kind), (_, path), *options = settings.items()
        command = [kind, f"{path['analysis']}/results.csv" if isinstance(path, dict) else path]
        for key, value in options:
            values = value if isinstance(value, list) else [] if value is True else [value]
            command += [f"--{key.replace('_', '-')}", *values]
        yield name, [*command, "--out", name]
