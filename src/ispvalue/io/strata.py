"""The strata of a binary matrix's columns, from a table that describes them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from scipy import sparse

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.designs import with_values
from ispvalue.io.features.labels import Names, read_labels
from ispvalue.io.names import near_misses
from ispvalue.io.presences import Presences
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.tables import refuse_repeats

_MOST_SHOWN = 12


def read_strata(
    path: Path, options: ReadOptions, title: str, matrix: Presences, source: Path
) -> tuple[sparse.csr_array, list[str]]:
    """The columns that have a stratum, matched by name, and those strata. `source` has `matrix`."""
    labels, reading, samples = read_labels(path, options, title), options.reading, matrix.columns
    if not (match := labels.match([Names("", samples)], None, altered=True)):
        raise InputError(
            f"no column of {path} names the samples of {source} ({listed(samples, 4)}): give "
            "both files the same names, or see --between"
        )
    match = labels.settled(match)
    known = {labels.keys[match.key][row] for row in match.rows.values()}
    refuse_repeats(source, "samples", [name for name in samples if name in match.rows])
    strangers = [name for name in match.theirs if name not in known]
    reading.leave_out(path, "row", strangers, "not in the matrix")
    hint = near_misses([name for name in samples if name not in match.rows], strangers)
    for note in filter(None, [*match.notes, hint]):
        reading.say(path, note, warning=note == hint)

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
