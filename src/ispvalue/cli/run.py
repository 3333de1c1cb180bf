"""`ispvalue run`: the packaged workflow."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from ispvalue.cli.configfiles import check_config_file
from ispvalue.cli.console import say
from ispvalue.core.errors import InputError
from ispvalue.pipeline import SNAKEFILE

_RESOURCE_FLAGS = ("--cores", "--jobs", "--profile", "-c", "-j")
_OUTPUT_FLAGS = ("--verbose", "--logger", "--quiet", "--printshellcmds", "--debug", "-p", "-q")


def _profile(name: str) -> str:
    packaged = Path(SNAKEFILE).parent / "workflow" / "profiles" / name
    return str(packaged) if packaged.is_dir() and not Path(name).exists() else name


def _prepared(arguments: tuple[str, ...]) -> Iterator[str]:
    """With packaged profiles found and config files checked, after `--flag ` or `--flag=`."""
    flag = ""
    for argument in arguments:
        opening, value = "", argument
        if argument.startswith("-"):
            flag, equals, value = argument.partition("=")
            opening = flag + equals
        if value and flag in ("--profile", "--workflow-profile"):
            value = _profile(value)
        elif value and flag in ("--configfile", "--configfiles"):
            check_config_file(Path(value))
        if opening.endswith("="):
            flag = ""
        yield opening + value


class _Passing(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Click takes the first `--` for itself, and Snakemake needs it before its targets."""
        if "--" in args:
            args.insert(args.index("--"), "--")
        return super().parse_args(ctx, args)


@click.command(cls=_Passing, context_settings={"ignore_unknown_options": True})
@click.option("--snakemake-output", is_flag=True, help="Show Snakemake's own, longer output.")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...], snakemake_output: bool) -> None:
    """Run the packaged workflow here, with Snakemake's ARGUMENTS.

    With --configfile FILE it runs the analyses listed there, and otherwise the replication.
    A profile's name may be that of a packaged one: --profile slurm.
    """

    def given(flags: tuple[str, ...]) -> bool:
        return any(each.startswith(flags) for each in arguments)

    try:
        passed = list(_prepared(arguments))
    except InputError as error:
        say(f"Error: {error}", err=True)
        sys.exit(2)
    command = [sys.executable, "-m", "snakemake", "--snakefile", SNAKEFILE]
    command += [] if given(_RESOURCE_FLAGS) else ["--cores", "all"]
    # The default scheduler starts a solver for each choice, and our jobs are all alike to it.
    command += [] if given(("--scheduler",)) else ["--scheduler", "greedy"]
    command += [] if snakemake_output or given(_OUTPUT_FLAGS) else ["--logger", "ispvalue"]
    os.execv(sys.executable, [*command, "--rerun-incomplete", *passed])
