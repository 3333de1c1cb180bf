"""Read the responses and the covariate."""

from dataclasses import dataclass, replace

import numpy as np

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.reading import read_options
from ispvalue.core.choices import MAX_RASCH_CELLS
from ispvalue.io.matrices import read_binary, read_covariate
from ispvalue.io.reading import Reading
from ispvalue.margins.inputs import as_responses


@dataclass(frozen=True)
class Data:
    responses: np.ndarray
    covariate: np.ndarray


def read(settings: Settings, reading: Reading) -> Data:
    options = read_options(settings, reading)
    covariate_options = replace(options, sheet=settings.covariate_sheet)
    grid = read_binary(settings.responses, options, MAX_RASCH_CELLS)
    responses = as_responses(str(settings.responses), grid.values)
    reading.say(
        settings.responses, f"{responses.shape[0]:,} people by {responses.shape[1]:,} items."
    )
    return Data(responses, read_covariate(settings.covariate, covariate_options, grid))
