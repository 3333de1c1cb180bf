"""Write a simulated RNA-seq experiment beside this file: eight knockout mice and eight wild types.

The knockout raises most genes of one pathway and a third of another, and lowers a third pathway.
The other 27 pathways are random sets.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

GENES, MICE = 800, 16
# A pathway's size, the share of its genes that respond, and their log₂ fold change.
PLANTED = {"growth": (45, 0.8, 1.0), "repair": (30, 0.35, 1.0), "storage": (35, 0.7, -0.8)}


def knockout(rng: np.random.Generator) -> dict[str, str]:
    genes = pd.Index([f"gene{number:03}" for number in range(1, GENES + 1)], name="gene")
    mice = pd.Index([f"m{number:02}" for number in range(1, MICE + 1)], name="mouse")
    is_knockout, effects, pathways = np.arange(MICE) % 2 == 0, np.zeros(GENES), {}
    for name, (size, share, effect) in PLANTED.items():
        pathways[name] = rng.choice(GENES, size, replace=False)
        effects[pathways[name][: round(share * size)]] = effect
    for number in range(1, 28):
        pathways[f"pathway{number:02}"] = rng.choice(GENES, rng.integers(15, 60), replace=False)

    levels = rng.lognormal(4.5, 1, (GENES, 1)) * 2 ** np.outer(effects, is_knockout)
    depths, noise = rng.uniform(0.5, 2, MICE), rng.gamma(16, 1 / 16, levels.shape)
    counts = pd.DataFrame(rng.poisson(levels * depths * noise), genes, mice)
    log_cpm = np.log2(1 + 1e6 * counts / counts.sum())
    t = ttest_ind(log_cpm.loc[:, is_knockout], log_cpm.loc[:, ~is_knockout], axis=1).statistic
    genotypes = pd.Series(np.where(is_knockout, "knockout", "wild_type"), mice, name="genotype")
    rows = [[name, "simulated", *genes[np.sort(members)]] for name, members in pathways.items()]
    return {
        "counts.csv": counts.to_csv(),
        "log_cpm.csv": log_cpm.round(2).to_csv(),
        "mice.csv": genotypes.to_csv(),
        "pathways.gmt": "".join("\t".join(row) + "\n" for row in rows),
        "ranks.rnk": pd.Series(t, genes).round(5).to_csv(sep="\t", header=False),
    }


if __name__ == "__main__":
    for name, content in knockout(np.random.default_rng(0)).items():
        Path(__file__).with_name(name).write_text(content)
