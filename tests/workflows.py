"""Run the workflow as a user would, and see what it did."""

import os
import re
import shutil
import subprocess
import sys
import tempfile

import pytest
import yaml
from truth import ROOT

SNAKEMAKE = [sys.executable, "-m", "ispvalue", "run"]
EXAMPLE = ["--configfile", ROOT / "config/example.yaml"]
QUICK = ["--configfile", ROOT / "config/quick.yaml"]
_KILLER = """
import os, signal, sys

def watch(event, arguments):
    if event == "os.rename" and ".results.partial" in str(arguments[0]):
        source, target = map(str, arguments[:2])
        if f"{os.path.basename(source)}>{os.path.basename(target)}" == os.environ["KILL_AT"]:
            os.kill(0 if os.environ.get("KILL_ALL") else os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
"""


def call(command, folder, fails=False, environment=None, **options):
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in (environment or {}).items()},
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=1500,
        check=False,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout[-5000:]
    return done.stdout


def small_disk(folder, kilobytes, command):
    """A command for which `folder` is a new, small file system. Nothing else sees it."""
    private = ["unshare", "--map-root-user", "--mount"]
    probe = [*private, "mount", "-t", "tmpfs", "none", tempfile.gettempdir()]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("a small file system needs Linux's user namespaces")
    mount = f'mkdir -p "$0" && mount -t tmpfs -o size={kilobytes}k none "$0" && exec "$@"'
    return [*private, "sh", "-c", mount, folder, *command]


def killer(folder):
    """Settings under which a Python process dies just before the rename KILL_AT, as a>b."""
    (folder / "sitecustomize.py").write_text(_KILLER)
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "src")])}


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
