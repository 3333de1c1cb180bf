"""Read the table and its variable."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.associate.reading_options import ReadingSettings
from ispvalue.analyses.features.reading import request_of, strata_of
from ispvalue.io.features.account import describe
from ispvalue.io.features.aggregate import aggregated, warn_of_shared_donors
from ispvalue.io.features.designs import with_values, with_variable
from ispvalue.io.features.request import LabelFlags
from ispvalue.io.features.samples import read_samples
from ispvalue.io.reading import Reading
from ispvalue.io.rows import Rows

_FLAGS = LabelFlags("--samples", "--variable", "--strata")


@dataclass(frozen=True)
class Data:
    features: list[str]
    samples: list[str]
    variable: np.ndarray  # finite
    strata: list[str]  # of each sample, or empty
    values: Rows  # features by samples
    incomplete: np.ndarray  # the features that have a missing value
    left_out: int  # samples without a value of the variable


def read(settings: ReadingSettings, reading: Reading) -> Data:
    donors = settings.aggregate or []
    request = request_of(settings, reading, _FLAGS, settings.variable, *donors)
    dataset = read_samples(request, settings.samples, settings.samples_sheet)
    if donors:
        used = list(filter(None, (settings.variable, settings.strata)))
        dataset = aggregated(dataset, donors, used, request.options)
    if settings.strata:
        dataset = with_values(dataset, settings.strata, request.options)
    described = len(dataset.samples)
    dataset, variable = with_variable(dataset, settings.variable, request.options)
    warn_of_shared_donors(dataset, donors, settings.variable, reading)
    describe(dataset, request.options, request.wanted)
    found = dataset.annotation(settings.variable)
    reading.say(
        found.path,
        f"the variable is {found.title!r}, from {variable.min():g} to {variable.max():g}.",
    )
    return Data(
        features=dataset.features,
        samples=dataset.samples,
        variable=variable,
        strata=strata_of(dataset, settings),
        values=dataset.by_rows(),
        incomplete=dataset.incomplete(),
        left_out=described - variable.size,
    )
