"""The command of each analysis."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from ispvalue.cli.console import say
from ispvalue.cli.flags import as_flag
from ispvalue.core.errors import InputError
from ispvalue.pipeline.startup import collect_garbage_seldom, load_numba
from ispvalue.pipeline.task import Task
from ispvalue.recipes.recipe import Analysis

_COMPILING = "Compiling, once: this takes some seconds, and later runs use the cached code."


def _say_reading(record: dict[str, Any]) -> None:
    """A line that is also a warning is said once, as the warning."""
    notes = list(record["notes"])
    for line in record["reading"]["lines"]:
        if line not in notes:
            say(line)
    for note in notes:
        say(f"Warning: {note}", err=True)


def _check(task: Task) -> None:
    from ispvalue.pipeline.stages import run_data

    data = run_data(task)
    for line in data["reading"]["lines"]:
        say(line)
    for note in data["notes"]:
        if note not in data["reading"]["lines"]:
            say(f"Warning: {note}", err=True)


def _run(task: Task, out: Path, threads: int | None) -> None:
    from ispvalue.pipeline.oneshot import OUTPUTS, run_analysis

    load_numba(lambda: say(_COMPILING, err=True))
    summary = run_analysis(task, out, threads)
    _say_reading(summary)
    for line in [*summary["lines"], f"Wrote {', '.join(OUTPUTS)} in {out}"]:
        say(line)


def _analyse(
    analysis: Analysis, /, out: Path | None, check: bool, threads: int | None, **given: Any
) -> None:
    if out is None and not check:
        raise click.UsageError("Missing option '--out'.")
    values = {
        name: (list(each) or None) if isinstance(each, tuple) else each
        for name, each in given.items()
    }
    collect_garbage_seldom()
    try:
        task = Task.of(analysis, values)
        if check or out is None:
            _check(task)
        else:
            _run(task, out, threads)
    except (InputError, OSError) as error:
        say(f"Error: {error}", err=True)
        sys.exit(2)


def analysis_command(analysis: Analysis) -> click.Command:
    options = analysis.settings.options().values()
    (argument,) = (each for each in options if each.argument)
    flags = sorted(options, key=lambda each: not each.required)
    parameters = [
        click.Argument([argument.name], type=click.Path()),
        click.Option(["--out"], type=Path, metavar="DIR", help="Folder for the results."),
        click.Option(["--check"], is_flag=True, help="Say how the input is read, and stop."),
        *(as_flag(each) for each in flags if not each.argument),
        click.Option(["--threads"], type=click.IntRange(1), help="By default, all cores."),
    ]
    return click.Command(
        analysis.name,
        params=parameters,
        callback=partial(_analyse, analysis),
        help=f"{analysis.help}\n\n{argument.name.upper()}: {argument.help}",
        short_help=analysis.help,
    )
