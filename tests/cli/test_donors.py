"""`--aggregate`."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from truth import FALSE_ALARM, assert_valid

from ispvalue import association_test, permutation_test
from ispvalue.cli.main import main
from ispvalue.io.features.aggregate import aggregated
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.reading import ReadOptions


@pytest.fixture
def cells(rng):
    """Twelve donors who differ at random, with 14 to 36 cells each. No gene goes by the state."""
    donors = np.repeat(np.arange(12), 14 + 2 * rng.permutation(12))
    about = pd.DataFrame(
        {
            "donor": [f"d{donor:02}" for donor in donors],
            "state": np.where(donors % 2, "ill", "well"),
            "age": 30 + donors**2 % 17,
            "type": np.resize(["B", "T"], donors.size),
        },
        index=[f"cell{cell}" for cell in range(donors.size)],
    )
    counts = rng.poisson(rng.lognormal(0, 0.7, (12, 400))[donors])
    return pd.DataFrame(counts, about.index).add_prefix("gene"), about


@pytest.fixture
def run(tmp_path):
    def run(cells, command, *flags, fails=False):
        table, labels = tmp_path / "table.csv", tmp_path / "about.csv"
        cells[0].T.to_csv(table)
        cells[1].to_csv(labels)
        words = [command, table, "--groups" if command == "permute" else "--samples", labels]
        words += [*flags, "--n-resamples", 999, "--out", tmp_path / "out"]
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 2 * fails, result.output
        return None if fails else pd.read_csv(tmp_path / "out/results.csv"), result.output

    return run


def few_genes(cells):
    return cells[0].iloc[:, :6], cells[1]


def test_donors_keep_the_level_and_cells_do_not(cells, run):
    of_cells, _ = run(cells, "permute", "--group-column", "state")
    of_donors, _ = run(cells, "permute", "--group-column", "state", "--aggregate", "donor")
    assert_valid(of_donors.pvalue)
    assert (of_cells.pvalue <= 0.05).sum() > stats.binom.isf(FALSE_ALARM, len(of_cells), 0.05)


def test_pairs_of_cell_types(cells, run):
    values, about = cells = few_genes(cells)
    flags = "--group-column", "type", "--aggregate", "donor,type", "--paired", "donor"
    table, said = run(cells, "permute", *flags, "--where", "state=ill")
    ill = about[about.state == "ill"]
    means = values.groupby([ill.type, ill.donor]).mean()
    expected = permutation_test(means.loc["B"], means.loc["T"], paired=True)
    np.testing.assert_allclose(table.statistic, expected.statistic, atol=1e-12)
    np.testing.assert_allclose(table.pvalue, expected.pvalue)
    assert all(
        f"'{d} {t}' {n}" in said for (d, t), n in ill.value_counts(["donor", "type"]).items()
    )
    assert "as independent" not in said


def test_a_variable_of_the_donors_in_one_cell_type(cells, run):
    values, about = cells = few_genes(cells)
    flags = "--variable", "age", "--aggregate", "donor", "--where", "type=T"
    table, said = run(cells, "associate", *flags)
    donors = about.donor[about.type == "T"]
    means, ages = values.groupby(donors).mean(), about.age.groupby(donors).first()
    np.testing.assert_allclose(table.statistic, association_test(means, ages).statistic)
    assert "the mean of the cells of one donor" in said


@pytest.mark.parametrize(
    "words",
    [
        ("permute", "--group-column", "state"),
        ("permute", "--group-column", "age", "--each-vs-rest", "--strata", "state"),
        ("associate", "--variable", "age", "--strata", "state"),
    ],
)
def test_a_label_that_varies_names_the_donor(cells, run, words):
    values, about = few_genes(cells)
    about.loc[about.index[about.donor == "d03"][2], "state"] = "well"
    _, said = run((values, about), *words, "--aggregate", "donor", fails=True)
    assert "'state' varies within the donor 'd03'" in said


@pytest.mark.parametrize("columns", ["donor,type", "type,donor"])
def test_a_donor_who_counts_twice_is_warned_of(cells, run, columns):
    flags = "permute", "--group-column", "state", "--aggregate", columns
    assert "Choose one type with --where" in run(few_genes(cells), *flags)[1]
    assert "as independent" not in run(few_genes(cells), *flags, "--where", "type=B")[1]


def means_of(values, donors, path):
    names = [list(map(str, range(count))) for count in values.shape]
    dataset = Dataset(path, *names, values, [Annotation(path, "donor", list(map(str, donors)))])
    return aggregated(dataset, ["donor"], [], ReadOptions()).values


@given(st.integers(0, 999), st.sampled_from([np.array, sparse.csr_array, sparse.csc_array]))
def test_means_skip_missing_values(tmp_path_factory, seed, container):
    rng = np.random.default_rng(seed)
    values, donors = rng.choice([0, 0, 0, 0.1, -7, np.nan], (5, 20)), rng.integers(6, size=20)
    found = means_of(container(values), donors, tmp_path_factory.getbasetemp())
    expected = pd.DataFrame(values.T).groupby(donors, sort=False).mean().T
    np.testing.assert_allclose(sparse.csr_array(found).toarray(), expected, atol=1e-14)


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_constant_stays_one_whatever_the_number_of_cells(container, tmp_path):
    donors = np.repeat(np.arange(40), 7 * np.arange(1, 41))
    assert (means_of(container(np.full((1, donors.size), 0.1)), donors, tmp_path) == 0.1).all()


def test_a_matrix_too_large_to_be_dense(tmp_path):
    count = 200_000  # squared, 320 GB
    means = means_of(sparse.eye_array(count, format="csr"), np.arange(count) % 20, tmp_path)
    assert means.nnz == count
    np.testing.assert_allclose(means.data, 20 / count)
