"""The command of each analysis."""

import sys
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from ispvalue.cli.console import say
from ispvalue.cli.flags import as_flag
from ispvalue.cli.grouping import GroupedCommand
from ispvalue.core.errors import InputError
from ispvalue.pipeline.startup import collect_garbage_seldom, load_numba
from ispvalue.pipeline.task import Task
from ispvalue.recipes.recipe import Analysis

_COMPILING = "Compiling, once: this takes some seconds, and later runs use the cached code."


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Warning: {note}", err=True)


def _show_reading(data: Mapping[str, Any]) -> None:
    for line in data["reading"]["lines"]:
        if line not in data["notes"]:
            say(line)
    _warn(data["notes"])


def _check(task: Task) -> None:
    from ispvalue.pipeline.stages import run_data

    _show_reading(run_data(task))


def _run(task: Task, out: Path, threads: int | None) -> None:
    """The reading is shown at once, so that a long run on a misread file can be stopped."""
    from ispvalue.io.reading import counted
    from ispvalue.pipeline.oneshot import check_folder, finish_analysis
    from ispvalue.pipeline.stages import run_data

    check_folder(task, out)
    load_numba(lambda: say(_COMPILING, err=True))
    fingerprints, data = task.fingerprints(), run_data(task)
    _show_reading(data)
    summary, files = finish_analysis(task, fingerprints, data, out, threads)
    _warn(note for note in summary["notes"] if note not in data["notes"])
    names = sorted((name for name in files if "/" not in name), key=lambda name: Path(name).suffix)
    if figures := len(files) - len(names):
        names.append(f"figures/ ({counted(figures, 'file')})")
    for line in [*summary["lines"], f"Wrote {', '.join(names)} in {out}"]:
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
    command = GroupedCommand(
        analysis.name,
        params=parameters,
        callback=partial(_analyse, analysis),
        help=f"{analysis.help}\n\n{argument.name.upper()}: {argument.help}",
        short_help=analysis.help,
    )
    command.settings = analysis.settings
    return command
