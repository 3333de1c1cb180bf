"""The strata of a binary matrix's columns, from a table that describes them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from scipy import sparse

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.designs import with_values
from ispvalue.io.features.labels import Names, read_labels
from ispvalue.io.presences import Presences
from ispvalue.io.reading import ReadOptions, counted, listed

_MOST_SHOWN = 12


def read_strata(
    path: Path, options: ReadOptions, title: str, matrix: Presences, source: Path
) -> tuple[sparse.csr_array, list[str]]:
    """The columns that have a stratum, matched by name, and those strata. `source` has `matrix`."""
    labels, reading, samples = read_labels(path, options, title), options.reading, matrix.columns
    if not (match := labels.by_name(source, Names("", samples), "samples", warning=False)):
        raise InputError(
            f"no column of {path} names the samples of {source} ({listed(samples, 4)}): give "
            "both files the same names, or see --between"
        )
    dataset = Dataset(source, matrix.rows, samples, matrix.values)
    unlisted = [name not in match.rows for name in samples]
    dataset = dataset.without_samples(unlisted, reading, f"not in {path.name}", warning=True)
    dataset = replace(dataset, annotations=labels.annotations(match, dataset.samples))
    dataset = with_values(dataset, title, options)
    strata = list(map(str, dataset.annotation(title).cells))
    sizes = Counter(strata).most_common()
    if not sizes or sizes[0][1] == 1:
        raise InputError(
            f"{path}: no two samples share a value of {title!r}, so nothing could move. Name "
            "another column with --strata."
        )
    shown = ", ".join(f"{name!r} ({size:,})" for name, size in sizes[:_MOST_SHOWN])
    more = " and smaller ones" * (len(sizes) > _MOST_SHOWN)
    reading.say(path, f"{counted(len(sizes), 'stratum', 'strata')} in {title!r}: {shown}{more}.")
    return sparse.csr_array(dataset.values), strata
