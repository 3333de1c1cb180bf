"""Simulated single-cell data in which, as in real tissue, most genes differ between cell types."""

import numpy as np
from scipy import sparse


def simulate_tissue(rng, cells, groups, genes):
    """Log-normalised counts as a float32 matrix of genes by cells, and each cell's group."""
    codes = rng.choice(groups, cells, p=rng.dirichlet(np.ones(groups)))
    codes[: 2 * groups] = np.arange(2 * groups) % groups  # no group is empty
    depth, rows = rng.lognormal(0, 0.45, cells), []
    for _ in range(genes):
        effects = rng.normal(0, 0.35, groups)
        effects += rng.exponential(2, groups) * (rng.random(groups) < 0.03)
        means = np.exp(rng.normal(-3.2, 1.7) + effects)[codes] * depth
        counts = rng.poisson(means * rng.gamma(3, 1 / 3, cells))
        found = np.flatnonzero(counts).astype(np.int32)
        rows.append((np.log1p(4 * counts[found] / depth[found]).astype(np.float32), found))
    values, indices = (np.concatenate(each) for each in zip(*rows, strict=True))
    starts = np.cumsum([0] + [found.size for _, found in rows]).astype(np.int32)
    return sparse.csr_array((values, indices, starts), shape=(genes, cells)), codes
