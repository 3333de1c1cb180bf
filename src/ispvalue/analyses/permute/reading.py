"""Read the table and its groups."""

import math
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from ispvalue.analyses.features.reading import request_of, strata_of
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.core.errors import InputError
from ispvalue.io.features.account import describe
from ispvalue.io.features.aggregate import aggregated, warn_of_shared_donors
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.features.designs import find_groups, in_order, with_groups, with_values
from ispvalue.io.features.request import LabelFlags
from ispvalue.io.features.samples import read_samples
from ispvalue.io.formats.log_base import read_log_base
from ispvalue.io.reading import Reading, listed
from ispvalue.io.rows import Rows
from ispvalue.permutation.markers.logged import may_be_logged

_FLAGS = LabelFlags("--groups", "--group-column", "--paired")


@dataclass(frozen=True)
class Data:
    features: list[str]
    samples: list[str]  # group after group; within each, in the order of the pairs
    groups: list[str]
    codes: np.ndarray  # each sample's place in `groups`
    first_size: int
    strata: list[str]  # of each sample, or empty
    values: Rows  # features by samples
    incomplete: np.ndarray  # the features that have a missing value
    log_base: float | None = None  # of markers, if their values can be logged counts


def _check_reference(reference: list[str], groups: list[str], labels: Annotation) -> None:
    if unknown := [name for name in reference if name not in groups]:
        near = get_close_matches(unknown[0], groups, 1)
        mend = "correct --reference" + (f", perhaps to {near[0]!r}" if near else "")
        if set(unknown[0].split(",")) <= set(groups):
            mend = "give --reference once for each control"
        raise InputError(
            f"{labels.path} has the groups {listed(groups, 20)}, and no {unknown[0]!r}: {mend}"
        )
    if set(reference) == set(groups):
        raise InputError(f"every group of {labels.path} is a --reference: leave one to be tested")


def _log_base(dataset: Dataset, reading: Reading) -> float | None:
    if may_be_logged(dataset.values):
        base = read_log_base(dataset.path)
        logarithm = "ln" if base == math.e else f"log{base:g}"
        reading.say(dataset.path, f"log2_fold_change takes the values as {logarithm}(1 + count).")
        return base
    reading.say(dataset.path, "the values are no logged counts, so log2_fold_change is empty.")
    return None


def read(settings: ReadingSettings, reading: Reading) -> Data:
    donors, reference = settings.aggregate or [], settings.reference or []
    request = request_of(settings, reading, _FLAGS, settings.group_column, settings.paired, *donors)
    dataset, options = (
        read_samples(request, settings.groups, settings.groups_sheet),
        request.options,
    )
    title = find_groups(dataset, settings.group_column, settings.groups)
    log_base = _log_base(dataset, reading) if settings.markers else None
    blocks = list(filter(None, (settings.paired, settings.strata)))
    if donors:
        dataset = aggregated(dataset, donors, [title, *blocks], options)
    for within in blocks:
        dataset = with_values(dataset, within, options)
    dataset, groups = with_groups(
        dataset, title, options, settings.compare, settings.several, reference
    )
    dataset = in_order(dataset, title, groups, settings.paired)
    warn_of_shared_donors(dataset, donors, title, reading)
    describe(dataset, options, [title, *request.wanted])
    labels = dataset.annotation(title)
    _check_reference(reference, groups, labels)
    sizes = Counter(labels.cells)
    shown = ", ".join(f"{group} {sizes[group]:,}" for group in groups)
    reading.say(labels.path, f"the groups{f' in {title!r}' if title else ''} are {shown}.")
    return Data(
        features=dataset.features,
        samples=dataset.samples,
        groups=groups,
        codes=np.repeat(np.arange(len(groups)), [sizes[group] for group in groups]),
        first_size=sizes[groups[0]],
        strata=strata_of(dataset, settings),
        values=dataset.by_rows(),
        incomplete=dataset.incomplete(),
        log_base=log_base,
    )
