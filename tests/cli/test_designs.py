"""`associate`, and `permute` with several groups."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse
from truth import ROOT, real_data

from ispvalue import anova_test, association_test, marker_test
from ispvalue.analyses.features.centres import sizes_and_centres
from ispvalue.analyses.permute import sampling
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.reading import Data
from ispvalue.cli.main import main
from ispvalue.core.chunks import Chunk
from ispvalue.core.parallel import join_columns
from ispvalue.core.screening import decide

COUNTS, SAMPLES = (ROOT / f"examples/tissue_{name}.csv" for name in ("counts", "samples"))
TISSUES = ["permute", COUNTS, "--groups", SAMPLES, "--group-column", "tissue"]
AGES = ["associate", COUNTS, "--samples", SAMPLES, "--variable", "age"]
VALUES, ABOUT = pd.read_csv(COUNTS, index_col=0).T, pd.read_csv(SAMPLES, index_col=0)
QUICK = {"rng": 0, "n_resamples": 300, "threads": 1}


@pytest.fixture
def run(tmp_path):
    def run(*arguments, fails=False):
        out = tmp_path / "out"
        words = [*map(str, arguments), "--out", str(out)]
        words += [] if "--n-resamples" in words else ["--n-resamples", "300"]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert bool(result.exit_code) == fails, result.output
        if fails:
            return result.stderr
        table = pd.read_csv(out / "results.csv")
        table.attrs = {"out": result.stdout, "page": (out / "report.html").read_text("utf-8")}
        return table

    return run


def test_associate_equals_the_library(run):
    table = run(*AGES, "--statistic", "spearman", "--strata", "tissue")
    expected = association_test(
        VALUES, ABOUT.age, statistic="spearman", strata=ABOUT.tissue, **QUICK
    )
    np.testing.assert_allclose(table.pvalue, expected.pvalue)
    np.testing.assert_allclose(table["median"], VALUES.median())
    assert list(table.feature[table.rejected]) == ["gene58", "gene59", "gene60"]
    assert "Association with age in tissue_counts.csv" in table.attrs["page"]
    assert f"Marked imprecise: {table.imprecise.sum()} of" in table.attrs["out"]


@pytest.mark.parametrize("statistic", ["pearson", "spearman"])
@pytest.mark.parametrize("levels", [2, 40])
def test_the_score_has_the_sign_of_the_association_within_strata(run, tmp_path, statistic, levels):
    rng, batch = np.random.default_rng(0), np.repeat([0, 1, 2], 30)
    dose = np.floor(levels * (0.7 * rng.random(90) + 0.15 * batch))
    values = 3 * np.outer(dose / levels, rng.choice([-1, 1], 24)) + rng.lognormal(0, 0.3, (90, 24))
    values += np.outer(batch, rng.choice([-20, 20], 24))
    values[:, 12:][rng.random((90, 12)) < 0.1] = np.nan
    table = pd.DataFrame(values).add_prefix("gene").assign(none=np.nan, dose=dose, batch=batch)
    table.rename("s{}".format).to_csv(tmp_path / "table.csv", index_label="sample")
    options = ["--variable", "dose", "--strata", "batch", "--statistic", statistic]
    found = run("associate", tmp_path / "table.csv", *options)

    def covariance_within(column):
        both = pd.DataFrame({"value": column, "dose": dose}).dropna()
        both = both.rank() if statistic == "spearman" else both
        return (both - both.groupby(batch[both.index]).transform("mean")).prod(axis=1).sum()

    expected = np.sign([covariance_within(column) for column in values.T])
    np.testing.assert_array_equal(np.sign(found.score[:24]), expected)
    assert (np.sign(found.statistic[:24]) != expected).any()
    assert np.isnan(found.score[24])


def test_several_groups_equal_the_library(run):
    table = run(*TISSUES, "--statistic", "f", "--strata", "batch")
    expected = anova_test(VALUES, ABOUT.tissue, strata=ABOUT.batch, **QUICK)
    np.testing.assert_allclose(table.pvalue, expected.pvalue)
    np.testing.assert_allclose(table.mean_lung, VALUES[ABOUT.tissue == "lung"].mean())
    assert set(table.size_skin) == {10}


def test_markers_equal_the_library(run):
    table = run(*TISSUES, "--each-vs-rest")
    expected = marker_test(VALUES, ABOUT.tissue, **QUICK)
    pd.testing.assert_frame_equal(table.drop(columns="tested"), expected, check_dtype=False)
    assert "markers of each group" in table.attrs["page"]


def test_samples_without_the_variable_are_counted(run, tmp_path):
    ABOUT.assign(age=ABOUT.age.mask(np.arange(80) < 3)).to_csv(tmp_path / "about.csv")
    table = run("associate", COUNTS, "--samples", tmp_path / "about.csv", "--variable", "age")
    assert set(table["size"]) == {77}
    assert "no value of age: 3." in table.attrs["out"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ([*AGES[:-1], "batch", "--where", "batch=1"], "constant"),
        ([*AGES[:-1], "batch", "--strata", "batch"], "does not vary within"),
        ([*AGES[:-1], "tissue"], "tissue"),
        ([*TISSUES, "--statistic", "f", "--each-vs-rest"], "all groups at once"),
        ([*TISSUES, "--statistic", "f", "--alternative", "less"], "no direction"),
        ([*TISSUES, "--each-vs-rest", "--paired", "batch"], "as strata"),
        ([*TISSUES[:-1], "age", "--statistic", "kruskal"], "limit of 20"),
    ],
)
def test_plain_reasons(run, arguments, reason):
    assert reason in run(*arguments, fails=True)


class Watched:
    """Rows that remember which of them were read."""

    def __init__(self, matrix):
        self.matrix, self.shape, self.read = matrix, matrix.shape, set()

    def __getitem__(self, rows):
        self.read |= set(np.arange(self.shape[0])[rows])
        return self.matrix[rows]


@pytest.mark.parametrize(
    "mode", [{"statistic": "kruskal"}, {"each_vs_rest": True}, {"reference": ["a"]}]
)
def test_screened_chunks_read_their_own_features_and_change_no_result(mode):
    values = VALUES.to_numpy(float).T[:21].copy()
    values[20, 10:] = np.nan
    codes, genes = pd.factorize(ABOUT.tissue)[0], list(VALUES)[:21]
    settings = Settings(table="table", screen=True, correction="bh", n_resamples=300, **mode)

    def sample(matrix, chunk):
        data = Data(genes, list(ABOUT.index), list("abcd"), codes, 30, [], matrix, np.array([20]))
        return sampling.sample(data, settings, chunk)

    watched = [Watched(sparse.csr_array(values)) for _ in range(3)]
    parts = join_columns([sample(rows, Chunk(place, 3)) for place, rows in enumerate(watched)])
    assert watched[1].read == {*range(7, 14), 20}
    chunked, whole = (decide(each, 0.05, "bh", True) for each in (parts, sample(values, Chunk())))
    assert 0 < whole["rejected"].sum() < whole["rejected"].size
    pd.testing.assert_frame_equal(pd.DataFrame(chunked), pd.DataFrame(whole))


@pytest.mark.parametrize("centre", ["mean", "median"])
def test_centres_of_sparse_rows(centre):
    rng = np.random.default_rng(0)
    values = rng.normal(1, size=(60, 8)) * (rng.random((60, 8)) < np.linspace(0, 1, 60)[:, None])
    values[rng.random(values.shape) < 0.1] = values[0] = np.nan
    frame = pd.DataFrame(values.T)
    for matrix in (values, sparse.csr_array(values)):
        found = sizes_and_centres(matrix, centre)
        np.testing.assert_allclose(found, [frame.count(), frame.agg(centre)])


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_broken_pair_counts_in_neither_group(container):
    values = container([[1, np.nan, 3, 0, 50, 4]])
    data = Data(["g"], list("abcdef"), ["x", "y"], np.arange(6) // 3, 3, [], values, np.array([0]))
    found = sampling.sample(data, Settings(table="table", paired="pair"), Chunk())
    assert [found[name][0] for name in ("size_y", "mean_x", "mean_y")] == [2, 2, 2]


def test_the_rare_cell_type_of_real_cells(run):
    cells = real_data("pbmc/pbmc68k_reduced.h5ad")
    table = run(
        *("permute", cells, "--layer", "lognorm", "--group-column", "cell_type", "--each-vs-rest"),
        *("--where", "cell_type=CD34+,Dendritic,CD19+ B", "--screen", "--correction", "bonferroni"),
    )
    best = table[table.group == "CD34+"].nsmallest(5, "pvalue")
    assert "C19orf77" in set(best.feature)
    assert (best.nonzero_group > best.nonzero_rest).all()
