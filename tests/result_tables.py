"""Made-up tables of results, for the tests of figures and pages."""

import numpy as np
import pandas as pd


def results(log_pvalues, **more):
    log_pvalues = np.asarray(log_pvalues, float)
    pvalue = np.exp(log_pvalues)
    columns = {
        "feature": [f"gene {place}" for place in range(len(pvalue))],
        "statistic": np.sqrt(-log_pvalues),
        "pvalue": pvalue,
        "log_pvalue": log_pvalues,
        "rejected": pvalue < 0.01,
    }
    diagnostics = {"estimate": pvalue, "standard_error": pvalue / 9, "ess": 50, "n_resamples": 99}
    return pd.DataFrame(columns | diagnostics | more)


def marker_table(groups, features):
    """Group i is marked by feature i, and later groups more strongly."""
    rng = np.random.default_rng(0)
    marked = np.eye(len(groups), len(features)) * (8 + np.arange(len(groups)))[:, None]
    effects = (marked + rng.normal(0, 0.6, marked.shape)).ravel()
    return results(
        -(effects**2) / 2,
        group=np.repeat(groups, len(features)),
        feature=np.tile(features, len(groups)),
        statistic=effects,
        mean_difference=effects / 10,
        mean_group=1 + effects / 10,
        nonzero_group=rng.uniform(size=effects.size),
    )
