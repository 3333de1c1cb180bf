"""The command's entry point. Heavy imports wait until there is work, to keep --help quick."""

import click

from ispvalue import __version__
from ispvalue.analyses.registry import ANALYSES
from ispvalue.cli.analyse import analysis_command
from ispvalue.cli.run import run


@click.group(
    commands=[*map(analysis_command, ANALYSES.values()), run],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def main() -> None:
    """Tiny Monte Carlo p-values that stay valid, by corrected importance sampling."""
