"""Read the responses, and the covariate or the groups."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.reading import binary_wishes, read_options
from ispvalue.core.choices import MAX_RASCH_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.covariates import read_covariate
from ispvalue.io.reading import Reading, counted, listed
from ispvalue.io.responses import read_responses
from ispvalue.margins.inputs import MISSING, as_covariate, as_responses, two_groups


@dataclass(frozen=True)
class Data:
    responses: np.ndarray
    items: list[str]
    covariate: np.ndarray  # by response; with groups, whether each person is in the focal one
    groups: list[str]  # the focal and the reference group, or none


def _check_mode(settings: Settings) -> None:
    has_groups = bool(settings.groups or settings.group_column)
    if has_groups == bool(settings.covariate) or (settings.compare and not has_groups):
        raise InputError(
            "give either --covariate FILE, for its effect, or --groups FILE or --group-column "
            "NAME (and perhaps --compare), for each item's bias between two groups"
        )


def _check_groups(found: list[str], settings: Settings) -> None:
    path, wanted = settings.groups or settings.responses, settings.compare or found
    if len(found) < 2:
        raise InputError(f"{path} has only the group {listed(found)}: bias needs two")
    if len(set(wanted) & set(found)) != 2:
        raise InputError(
            f"{path} has the groups {listed(found)}: name two with --compare FOCAL REFERENCE"
        )


def read(settings: Settings, reading: Reading) -> Data:
    _check_mode(settings)
    path, options = settings.responses, read_options(settings, reading)
    grid, labels = read_responses(
        path,
        options,
        MAX_RASCH_CELLS,
        settings.groups,
        settings.group_column,
        settings.groups_sheet,
        binary_wishes(settings),
    )
    responses = as_responses(str(path), grid.values)
    if missing := int((responses == MISSING).sum()):
        reading.say(path, f"{counted(missing, 'response')} missing, and taken as not asked.")
    if settings.covariate:
        values = read_covariate(settings.covariate, options.beside(settings.covariate_sheet), grid)
        return Data(responses, grid.names(1), as_covariate(values, grid.values, responses), [])

    _check_groups(sorted(set(labels or ())), settings)
    two = two_groups(pd.Series(labels), len(responses), settings.compare)
    others = [name for name, kept in zip(grid.names(0), two.kept, strict=True) if not kept]
    reading.leave_out(path, "row", others, "in neither group")
    reading.say(
        settings.groups or path,
        f"the focal group is {two.focal!r}, with {counted(two.is_focal.sum(), 'person', 'people')}"
        f", and the reference group {two.reference!r}, with {(~two.is_focal).sum():,}.",
    )
    names = [str(two.focal), str(two.reference)]
    return Data(responses[two.kept], grid.names(1), two.is_focal, names)
