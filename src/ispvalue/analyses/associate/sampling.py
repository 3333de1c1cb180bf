"""Test a chunk of the features."""

from functools import partial
from typing import Any

import numpy as np

from ispvalue.analyses.associate.options import Settings
from ispvalue.analyses.associate.reading import Data
from ispvalue.analyses.features.centres import centre_name, sizes_and_centres
from ispvalue.analyses.features.testing import run_chunk, strata_codes
from ispvalue.core.chunks import Chunk
from ispvalue.core.result import Columns
from ispvalue.permutation.association.api import association_family
from ispvalue.permutation.classes import ClassFamily
from ispvalue.permutation.data.inputs import as_features


def make_tests(data: Data, settings: Settings, values: Any) -> ClassFamily:
    strata = strata_codes(data.strata, data.variable.size)
    name = f"{settings.samples or settings.table}: the variable {settings.variable!r}"
    features = as_features("the table", values, 1)
    return association_family(features, data.variable, strata, settings.statistic, name)


def sample(data: Data, settings: Settings, chunk: Chunk) -> Columns:
    values, columns = run_chunk(data, settings, chunk, partial(make_tests, data, settings))
    centre = centre_name(settings.statistic)
    columns["size"], columns[centre] = sizes_and_centres(values, centre)
    if len(set(data.strata)) > 1:  # for the sign of the score
        tested = np.flatnonzero(~np.isnan(columns["log_pvalue"]))
        columns["direction"] = np.zeros(values.shape[0])
        columns["direction"][tested] = make_tests(data, settings, values).directions(tested)
    return columns
