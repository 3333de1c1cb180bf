"""Against the real scanpy and anndata, which `make test-scanpy` installs."""

import os

import matplotlib
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

from ispvalue import anova_test, association_test, marker_test, permutation_test, read_results
from ispvalue.cli.main import main

if os.environ.get("ISPVALUE_NEEDS_SCANPY"):
    import scanpy as sc
else:
    sc = pytest.importorskip("scanpy", reason="make test-scanpy has an environment with scanpy")

pytestmark = pytest.mark.filterwarnings("ignore::Warning:(scanpy|anndata|matplotlib|seaborn)")
QUICK = {"n_resamples": 200, "rng": 0, "threads": 1}
TYPES = ["T/NK", "B", "CD14+ mono"]


def make_cells(base=None):
    """Gene k marks the k-th type."""
    rng, cells = np.random.default_rng(0), np.arange(120)
    counts = rng.poisson(0.5 + 4 * (cells[:, None] % 3 == np.arange(8))).astype(np.float32)
    obs = pd.DataFrame(
        {
            "type": pd.Categorical.from_codes(cells % 3, TYPES),
            "donor": [f"d{cell // 15}" for cell in cells],
            "age": 20.0 + cells // 15,
        },
        index=[f"cell{cell}" for cell in cells],
    )
    var = pd.DataFrame(index=[f"gene{gene}" for gene in range(8)])
    data = sc.AnnData(sparse.csr_matrix(counts), obs, var, layers={"counts": counts})
    sc.pp.log1p(data, base=base)
    return data


@pytest.fixture
def cells():
    return make_cells()


@pytest.fixture
def drawable(cells):
    """scanpy's dendrogram takes so few genes only if they are dense."""
    matplotlib.use("agg")
    cells.X = cells.X.toarray()
    return cells


@pytest.mark.parametrize("base", [None, 2])
@pytest.mark.parametrize("reference", ["rest", "B"])
def test_fold_changes_and_layout_are_scanpys(base, reference):
    cells = make_cells(base)
    table = marker_test(cells, "type", reference=reference, key_added="ours", **QUICK)
    sc.tl.rank_genes_groups(cells, "type", reference=reference, method="wilcoxon")
    ours = sc.get.rank_genes_groups_df(cells, None, key="ours")
    theirs = sc.get.rank_genes_groups_df(cells, None)
    assert list(ours) == list(theirs)
    assert list(ours.group) == list(theirs.group)
    assert cells.uns["ours"]["params"].keys() == cells.uns["rank_genes_groups"]["params"].keys()
    both = ours.merge(theirs, on=["group", "names"], suffixes=("", "_theirs"))
    np.testing.assert_allclose(both.logfoldchanges, both.logfoldchanges_theirs, atol=1e-4)
    both = both.merge(table, left_on=["group", "names"], right_on=["group", "feature"])
    assert len(both) == len(table)
    assert (both.pvals == both.pvalue).all()
    assert (both.pvals_adj == both.pvalue_adjusted).all()
    assert (ours.groupby("group", observed=True).scores.diff().dropna() <= 0).all()


@pytest.mark.parametrize(
    ("groups", "layer"), [("type", None), ("text", "counts"), ("number", "raw")]
)
def test_plots_and_saving(drawable, tmp_path, groups, layer):
    cells = drawable
    cells.obs["text"], cells.obs["number"] = cells.obs.type.astype(str), cells.obs.type.cat.codes
    cells.raw = cells.copy()
    marker_test(cells, groups, layer=layer, key_added="rank_genes_groups", **QUICK)
    cells.write_h5ad(tmp_path / "cells.h5ad")
    saved = sc.read_h5ad(tmp_path / "cells.h5ad")
    pd.testing.assert_frame_equal(*(sc.get.rank_genes_groups_df(d, None) for d in (cells, saved)))
    plot = sc.pl.rank_genes_groups_dotplot(saved, n_genes=1, return_fig=True)
    assert sorted(plot.var_names) == ["gene0", "gene1", "gene2"]
    if layer is None:
        plot.savefig(tmp_path / "dots.png")
    matplotlib.pyplot.close("all")


def test_plots_against_a_reference(drawable):
    cells = drawable
    marker_test(cells, "type", reference="B", key_added="screen", **QUICK)
    plot = sc.pl.rank_genes_groups_dotplot(cells, key="screen", n_genes=1, return_fig=True)
    assert sorted(plot.var_names) == ["gene0", "gene2"]


def test_nothing_changes_without_a_key(cells):
    before = cells.copy()
    marker_test(cells, "donor", **QUICK)
    assert cells.uns == before.uns
    pd.testing.assert_frame_equal(cells.obs, before.obs)
    assert (cells.X != before.X).nnz == 0


@pytest.mark.parametrize("form", ["plain", "X", "raw", "its raw", "backed", "view"])
def test_every_feature_test_takes_one(cells, tmp_path, form):
    frame, obs = cells.to_df(), cells.obs
    data, options = cells, QUICK | {"layer": form if form in ("X", "raw") else None}
    if "raw" in form:
        cells.raw = cells.copy()
        cells.X = cells.X * 0
        data = cells.raw if form == "its raw" else cells
    elif form == "backed":
        cells.write_h5ad(tmp_path / "cells.h5ad")
        data = sc.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    elif form == "view":
        data = cells[:, :]
    is_b = (obs.type == "B").to_numpy()
    found = [
        anova_test(data, "type", strata="donor", **options),
        association_test(data, "age", strata="type", **options),
        permutation_test(data[is_b], data[~is_b], strata="donor", **options),
    ]
    expected = [
        anova_test(frame, obs.type, strata=obs.donor, **QUICK),
        association_test(frame, obs.age, strata=obs.type, **QUICK),
        permutation_test(frame[is_b], frame[~is_b], strata=obs.donor, **QUICK),
    ]
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours.to_frame(), theirs.to_frame())
    pd.testing.assert_frame_equal(
        marker_test(data, "type", **options), marker_test(frame, obs.type, **QUICK)
    )


def run(cells, folder, *flags):
    cells.write_h5ad(folder / "cells.h5ad")
    words = ["permute", folder / "cells.h5ad", "--group-column", "type", *flags, "--out", folder]
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return read_results(folder / "results.h5")


def test_the_command_knows_the_base_of_the_logarithm(tmp_path):
    cells = make_cells(base=2)
    table = run(cells, tmp_path, "--reference", "B", "--n-resamples", 200)
    expected = marker_test(cells, "type", reference="B", **QUICK)
    np.testing.assert_allclose(table.log2_fold_change, expected.log2_fold_change)


def test_the_commands_donors_are_scanpys(cells, tmp_path):
    flags = "--aggregate", "donor,type", "--compare", "B", "T/NK", "--paired", "donor"
    table = run(cells, tmp_path, *flags)
    donors = sc.get.aggregate(cells, ["donor", "type"], "mean")
    x, y = (donors[donors.obs.type == name] for name in ("B", "T/NK"))
    expected = permutation_test(x, y, layer="mean", paired=True)
    np.testing.assert_allclose(table.statistic, expected.statistic, atol=1e-6)
    assert table.pvalue[1] == expected.pvalue[1] == 2 / 2**8
