"""Simulated single-cell data in which, as in real tissue, most genes differ between cell types."""

import h5py
import numpy as np
from scipy import sparse


def simulate_tissue(rng, cells, groups, genes):
    return simulate_genes(rng, cells, rng.dirichlet(np.ones(groups)), genes, -3.2, 0.35)


def simulate_genes(rng, cells, shares, genes, log_mean, effect_sd):
    """Log-normalised counts as a float32 matrix of genes by cells, and each cell's group."""
    groups, codes = shares.size, rng.choice(shares.size, cells, p=shares)
    codes[: 2 * groups] = np.arange(2 * groups) % groups  # no group is empty
    depth, rows = rng.lognormal(0, 0.45, cells), []
    for _ in range(genes):
        effects = rng.normal(0, effect_sd, groups)
        effects += rng.exponential(2, groups) * (rng.random(groups) < 0.03)
        means = np.exp(rng.normal(log_mean, 1.7) + effects)[codes] * depth
        counts = rng.poisson(means * rng.gamma(3, 1 / 3, cells))
        found = np.flatnonzero(counts).astype(np.int32)
        rows.append((np.log1p(4 * counts[found] / depth[found]).astype(np.float32), found))
    values, indices = (np.concatenate(each) for each in zip(*rows, strict=True))
    starts = np.cumsum([0] + [found.size for _, found in rows]).astype(np.int32)
    return sparse.csr_array((values, indices, starts), shape=(genes, cells)), codes


def write_h5ad(path, matrix, codes):
    """Row by cell, as scanpy keeps it."""
    cells = matrix.T.tocsr()
    with h5py.File(path, "w") as file:
        file.create_group("X").attrs.update({"encoding-type": "csr_matrix", "shape": cells.shape})
        for name in ("data", "indices", "indptr"):
            file["X"][name] = getattr(cells, name)
        for frame, count in zip(("obs", "var"), cells.shape, strict=True):
            file.create_group(frame).attrs.update({"_index": "_index", "column-order": []})
            file[frame]["_index"] = np.char.add(frame, np.arange(count).astype(str)).astype("S")
        file["obs"].attrs["column-order"] = ["type"]
        file["obs/type"] = np.char.add("type", codes.astype(str)).astype("S")
