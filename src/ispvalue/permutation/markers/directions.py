"""Whether a group is higher or lower within the strata, which its pooled statistic need not say."""

import numpy as np

from ispvalue.permutation.two_groups.builtin import observe_builtin
from ispvalue.permutation.two_groups.groups import Groups


def directions(groups: Groups, features: np.ndarray, statistic: str) -> np.ndarray:
    """The sign of the group's sum of values or ranks, less its null mean."""
    of_ranks = statistic in ("rank", "median")
    runs = observe_builtin(groups, features, "rank" if of_ranks else "mean").runs
    shares = runs.stratum_means(runs.taken)
    return np.sign(runs.totals(runs.values * (runs.taken - shares * runs.sizes)))
