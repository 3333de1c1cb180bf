"""`--help` in sections. An option finds its own by its name, its stage and where it is declared."""

import click

from ispvalue.cli.flags import with_pairs_apart
from ispvalue.recipes.options import FILE, Option, Options

_MAIN, _TEST, _DECISIONS, _SAMPLING, _READING, _OUTPUT = _SECTIONS = (
    "Main options",
    "What is tested",
    "Decisions",
    "Sampling",
    "Reading the input, where --check shows a need",
    "Output",
)
_BY_NAME = {
    _MAIN: "out check group_column compare each_vs_rest species between top statistic window lags",
    _TEST: "alternative reference paired strata where",
    _DECISIONS: "alpha correction confidence_level simultaneous",
    _SAMPLING: "n_resamples proposal screen seed threads",
    _READING: "presence time_unit sampling_rate units_table",
    _OUTPUT: "help",
}
_NAMED = {name: section for section, names in _BY_NAME.items() for name in names.split()}
_READING_ENDS = ("_column", "_columns", "_sheet", "_format")


def _section(option: Option, settings: type[Options]) -> str:
    if option.required or option.schema == FILE:
        return _MAIN
    owner = next(base for base in settings.__mro__ if option.name in vars(base))
    if option.name.endswith(_READING_ENDS) or "reading" in owner.__module__.rpartition(".")[2]:
        return _READING
    return _OUTPUT if option.stage == "render" else _TEST


class GroupedCommand(click.Command):
    settings: type[Options]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, with_pairs_apart(self.params, args))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = self.settings.options()
        rows: dict[str, list[tuple[str, str]]] = {section: [] for section in _SECTIONS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                name = parameter.opts[-1].removeprefix("--").replace("-", "_")
                rows[_NAMED.get(name) or _section(options[name], self.settings)].append(row)
        for section in filter(rows.get, _SECTIONS):
            with formatter.section(section):
                formatter.write_dl(rows[section], col_max=26)
