"""The command's entry point. Heavy imports wait until there is work, to keep --help quick."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from ispvalue import __version__
from ispvalue.analysis.options import KINDS
from ispvalue.cli.flags import as_flag
from ispvalue.core.errors import InputError

_RESOURCE_FLAGS = ("--cores", "--jobs", "--profile", "-c", "-j")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__)
def main() -> None:
    """Tiny Monte Carlo p-values that stay valid, by corrected importance sampling."""


def _say(text: str, err: bool = False) -> None:
    """Names from users' files must neither steer the terminal nor fail in its encoding."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    shown = "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)
    click.echo(shown.encode(encoding, "replace").decode(encoding), err=err)


def _analysis_command(kind: str) -> click.Command:
    def analyse(out: Path, threads: int | None, **given: Any) -> None:
        from ispvalue.pipeline.catalog import Pipeline
        from ispvalue.pipeline.oneshot import OUTPUTS, run_analysis

        settings = {name: list(v) if isinstance(v, tuple) else v for name, v in given.items()}
        try:
            summary = run_analysis(Pipeline.of_analysis(kind, settings), out, threads)
        except (InputError, OSError) as error:
            _say(f"Error: {error}", err=True)
            sys.exit(2)
        for note in summary["notes"]:
            _say(f"Warning: {note}", err=True)
        for line in [*summary["lines"], f"Wrote {', '.join(OUTPUTS)} in {out}"]:
            _say(line)

    argument, *options = KINDS[kind].options
    parameters = [
        click.Argument([argument.name], type=click.Path()),
        click.Option(
            ["--out"], type=Path, metavar="DIR", required=True, help="Folder for the results."
        ),
        *map(as_flag, options),
        click.Option(["--threads"], type=click.IntRange(1), help="By default, all cores."),
    ]
    description = f"{KINDS[kind].help}\n\n{argument.name.upper()}: {argument.help}"
    return click.Command(
        kind, params=parameters, callback=analyse, help=description, short_help=KINDS[kind].help
    )


for _kind in KINDS:
    main.add_command(_analysis_command(_kind))


def _workflow_folder() -> Path:
    """The checkout in an editable installation, and otherwise the copy in the wheel."""
    package = Path(__file__).parents[1]
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1]


@main.command(context_settings={"ignore_unknown_options": True})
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
