"""`ispvalue run`: the packaged workflow."""

import io
import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path

import click

from ispvalue.cli.configfiles import check_config_file
from ispvalue.cli.console import say
from ispvalue.core.errors import InputError
from ispvalue.pipeline import SNAKEFILE

_RESOURCE_FLAGS = ("--cores", "--jobs", "--executor", "-c", "-j")
_OUTPUT_FLAGS = ("--verbose", "--logger", "--quiet", "--printshellcmds", "--debug", "-p", "-q")
_PROFILE_FLAGS = ("--profile", "--workflow-profile")


def _profile(name: str) -> str:
    packaged = Path(SNAKEFILE).parent / "workflow" / "profiles" / name
    return str(packaged) if packaged.is_dir() and not Path(name).exists() else name


def _check_setting(entry: str) -> None:
    """Snakemake answers these with a traceback."""
    key, equals, value = entry.partition("=")
    if not equals:
        raise InputError(f"--config takes key=value, not {entry!r}. Put -- before a target.")
    if re.fullmatch(r"[a-zA-Z_][\w-]*\w", key):
        return
    # The name of an analysis may hold dots itself.
    top, *inner = re.split("[:/]" if re.search("[:/]", key) else r"\.", key)
    if not inner or not all([top, *inner]):
        raise InputError(f"--config has no key {key!r}. See config/README.md for the keys.")
    for part in reversed(inner):
        value = f"{{{part}: {value}}}"
    raise InputError(f"write a nested key as --config {shlex.quote(f'{top}={value}')}")


def _prepared(arguments: tuple[str, ...]) -> Iterator[str]:
    """With packaged profiles found and the config checked, after `--flag ` or `--flag=`."""
    flag = ""
    for argument in arguments:
        opening, value = "", argument
        if argument.startswith("-"):
            flag, equals, value = argument.partition("=")
            opening = flag + equals
        if value and flag in _PROFILE_FLAGS:
            value = _profile(value)
        elif value and flag in ("--configfile", "--configfiles"):
            check_config_file(Path(value))
        elif value and flag in ("--config", "-C"):
            _check_setting(value)
        if opening.endswith("="):
            flag = ""
        yield opening + value


def _set_by_profiles(arguments: list[str]) -> list[str]:
    """Their flags. A default of ours would be on the command line, and so would override them."""
    is_named = any(each.startswith(_PROFILE_FLAGS) for each in arguments)
    if not (is_named or os.environ.get("SNAKEMAKE_PROFILE") or Path("profiles/default").exists()):
        return []
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()):
            parser, _ = parse_args(["--snakefile", SNAKEFILE, *arguments])
    except (Exception, SystemExit):  # Snakemake will meet the fault again, and name it
        return []
    sources = parser.get_source_to_settings_dict()
    profiles = (keys for source, keys in sources.items() if source.startswith("config_file"))
    return [f"--{key}" for keys in profiles for key in keys if keys[key][1] != "False"]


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
    try:
        passed = list(_prepared(arguments))
    except InputError as error:
        say(f"Error: {error}", err=True)
        sys.exit(2)
    chosen = [*arguments, *_set_by_profiles(passed)]

    def given(flags: tuple[str, ...]) -> bool:
        return any(each.startswith(flags) for each in chosen)

    command = [sys.executable, "-m", "snakemake", "--snakefile", SNAKEFILE]
    command += [] if given(_RESOURCE_FLAGS) else ["--cores", "all"]
    # The default scheduler starts a solver for each choice, and our jobs are all alike to it.
    command += [] if given(("--scheduler",)) else ["--scheduler", "greedy"]
    command += [] if snakemake_output or given(_OUTPUT_FLAGS) else ["--logger", "ispvalue"]
    # No job leaves a partial file, so what a failed one leaves is whole, and worth keeping.
    os.execv(sys.executable, [*command, "--rerun-incomplete", "--keep-incomplete", *passed])
