"""Run an analysis's reading stage, and keep what it said."""

import warnings
from importlib import import_module
from typing import Any, NamedTuple

from ispvalue.io.reading import Reading


class Read(NamedTuple):
    data: Any
    said: str
    warned: str


def read_analysis(save, kind, **settings):
    declared = import_module(f"ispvalue.analyses.{kind}.options").Settings
    for name in set(declared.files()) & settings.keys():
        given = settings[name]
        settings[name] = save(*given) if isinstance(given, tuple) else save(name, given)
    read, reading = import_module(f"ispvalue.analyses.{kind}.reading").read, Reading()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = read(declared(**settings), reading)
    return Read(data, "\n".join(reading.lines), "\n".join(str(each.message) for each in caught))


def as_csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_columns(**columns):
    """CSV. The title `_` stands for none."""
    titles = ["" if title == "_" else title for title in columns]
    return as_csv(titles, *zip(*columns.values(), strict=True))


def sets_of(data):
    """Of the data that `enrich` has read."""
    genes, sets = iter(data.ranking.genes[place] for place in data.members), {}
    for name, size in zip(data.names, data.sizes, strict=True):
        sets[name] = {next(genes) for _ in range(size)}
    return sets


def scores_of(data):
    return dict(zip(data.ranking.genes, data.ranking.scores.tolist(), strict=True))
