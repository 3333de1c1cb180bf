"""Read the table and its groups."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.features.reading import request_of, strata_of
from ispvalue.analyses.permute.reading_options import ReadingSettings
from ispvalue.io.features.account import describe
from ispvalue.io.features.designs import find_groups, in_order, with_groups, with_values
from ispvalue.io.features.samples import read_samples
from ispvalue.io.reading import Reading
from ispvalue.io.rows import Rows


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


def read(settings: ReadingSettings, reading: Reading) -> Data:
    request = request_of(settings, reading, settings.group_column, settings.paired)
    dataset, options = (
        read_samples(request, settings.groups, settings.groups_sheet),
        request.options,
    )
    title = find_groups(dataset, settings.group_column, settings.groups)
    for within in filter(None, (settings.paired, settings.strata)):
        dataset = with_values(dataset, within, options)
    dataset, groups = with_groups(dataset, title, options, settings.compare, settings.several)
    dataset = in_order(dataset, title, groups, settings.paired)
    describe(dataset, options, [title, *request.wanted])
    labels = dataset.annotation(title)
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
    )
