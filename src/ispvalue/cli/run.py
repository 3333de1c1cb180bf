"""`ispvalue run`: the packaged workflow."""

import os
import sys
from pathlib import Path

import click

_RESOURCE_FLAGS = ("--cores", "--jobs", "--profile", "-c", "-j")


def _workflow_folder() -> Path:
    """The checkout in an editable installation, and otherwise the copy in the wheel."""
    package = Path(__file__).parents[1]
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1]


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Run the packaged workflow here, with Snakemake's ARGUMENTS.

    With --configfile FILE it runs the analyses listed there, and otherwise the replication.
    A profile's name may be that of a packaged one: --profile slurm.
    """
    folder, passed = _workflow_folder(), list(arguments)
    for place in range(1, len(passed)):
        packaged = folder / "workflow" / "profiles" / passed[place]
        if (
            passed[place - 1] == "--profile"
            and not Path(passed[place]).exists()
            and packaged.is_dir()
        ):
            passed[place] = str(packaged)
    cores = [] if any(each.startswith(_RESOURCE_FLAGS) for each in passed) else ["--cores", "all"]
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(folder / "Snakefile")]
    os.execv(sys.executable, [*snakemake, *cores, "--rerun-incomplete", *passed])
