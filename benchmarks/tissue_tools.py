"""As a program, in any environment: TOOL FOLDER times one marker test of the data in that folder.

It prints the seconds on one core, and saves the two-sided p-values by gene and group.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse


def _ispvalue(values, codes):
    from ispvalue import marker_test

    found = marker_test(values, codes, threads=1, rng=1)
    return found.pivot(index="feature", columns="group", values="pvalue")


def _annotated(values, codes):
    from anndata import AnnData

    data = AnnData(values)
    data.obs["type"] = pd.Categorical(codes.astype(str))
    return data


def _by_number(table):
    return table.rename(index=int, columns=int).sort_index(axis=0).sort_index(axis=1)


def _scanpy(values, codes, tie_correct):
    import scanpy

    data = _annotated(values, codes)
    scanpy.tl.rank_genes_groups(data, "type", method="wilcoxon", tie_correct=tie_correct)
    found = scanpy.get.rank_genes_groups_df(data, None).astype({"group": str})
    return _by_number(found.pivot(index="names", columns="group", values="pvals"))


def _illico(values, codes):
    from illico import asymptotic_wilcoxon

    found = asymptotic_wilcoxon(_annotated(values, codes), True, "type", n_threads=1)
    return _by_number(found.reset_index().pivot(index="feature", columns="pert", values="p_value"))


TOOLS = {
    "ispvalue": _ispvalue,
    "scanpy": partial(_scanpy, tie_correct=False),
    "scanpy, with its tie correction": partial(_scanpy, tie_correct=True),
    "illico": _illico,
}

if __name__ == "__main__":
    tool, folder = TOOLS[sys.argv[1]], Path(sys.argv[2])
    values, codes = sparse.load_npz(folder / "values.npz"), np.load(folder / "codes.npy")
    warm_up = sparse.load_npz(folder / "warm_up.npz")
    tool(sparse.csr_matrix(warm_up), np.resize(np.unique(codes), warm_up.shape[0]))  # no lone cell
    start = time.process_time()
    pvalues = tool(sparse.csr_matrix(values), codes)
    print(time.process_time() - start)
    np.save(folder / "pvalues.npy", pvalues.to_numpy(float))
