"""What `association_test` and `anova_test` do alike."""

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.errors import InputError, warn
from ispvalue.core.parallel import Workers
from ispvalue.core.screening import Screen
from ispvalue.permutation.data.inputs import Features, for_samples, stratum_codes
from ispvalue.permutation.method import Method
from ispvalue.permutation.multiway.family import Family
from ispvalue.permutation.results import PermutationResult, make_result


def labelled_strata(strata: ArrayLike | None, features: Features, labels: np.ndarray) -> np.ndarray:
    """Each sample's stratum. One that is left out for want of a label needs none."""
    codes, kept = np.zeros(labels.size, np.int64), ~np.isnan(labels)
    if strata is not None:
        listed = for_samples("strata", strata, features.samples, labels.size)
        names = np.fromiter(listed, object, labels.size)[kept]
        codes[kept] = stratum_codes(names, None, names.size)
    return codes


def run_call(
    family: Family,
    method: Method,
    nan_policy: str,
    decision: tuple[float, str] | None,
    workers: Workers,
    lacking: str,
) -> PermutationResult:
    """`decision` is the level and the correction to screen for."""
    features, testable = family.features, family.find_testable(nan_policy)
    count = features.matrix.shape[1]
    if left_out := count - family.design.places.size:
        message = f"{left_out:,} of {count:,} samples lack {lacking}"
        if nan_policy == "raise":
            raise InputError(f"{message}: use nan_policy='omit'")
        if nan_policy == "propagate":
            testable[:] = False
        else:
            warn(f"{message}, and are left out", stacklevel=3)
    screen = Screen(*decision, int(testable.sum())) if decision else None
    if screen:
        family.warn_if_unreachable(method, screen)
    columns = family.run(testable, method, screen, workers)
    return make_result(columns, screen, features.shape, features.names)
