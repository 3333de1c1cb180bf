"""Binary matrices, responses and tables of named columns."""

import numpy as np
import pytest
from truth import real_data

from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.io.columns import read_columns
from ispvalue.io.covariates import read_covariate
from ispvalue.io.matrices import read_binary
from ispvalue.io.reading import ReadOptions
from ispvalue.io.responses import read_responses

ITEMS = "i1,i2,i3\n1,0,1\n0,NA,1\n1,1,0\n0,0,1\n"
NAMED = "id,i1,i2,i3\n4,1,0,1\n2,0,NA,1\n3,1,1,0\n1,0,0,1\n"
RESPONSES = [[1, 0, 1], [0, np.nan, 1], [1, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    "text",
    [
        ",oak,ash\n1,3,0\n2,0,0.5\n3,7,2\n",
        "plot,oak,ash\n17,3,0\n4,0,0.5\n9,7,2\n",
        "oak,ash\n3,0\n0,0.5\n7,2\n",
    ],
)
def test_abundances_with_sites_in_rows(save, text):
    path, options = save("m", text), ReadOptions()
    with pytest.raises(InputError, match=r"--presence.*--species"):
        read_binary(path, options, 100)
    with pytest.raises(InputError, match="--species rows or --species columns"):
        read_binary(path, options, 100, presence=True)
    grid = read_binary(path, options, 100, presence=True, species="columns")
    assert (grid.rows, grid.values.tolist()) == (["oak", "ash"], [[1, 0, 1], [0, 1, 1]])
    assert "2 columns are taken as species ('oak', 'ash')" in options.reading.lines[-1]


def test_remarks_and_totals_of_a_matrix_are_named(save):
    text = "species,family,a,b,Total\nregion,,N,S,\noak,F,1,0,1\nash,O,1,1,2\nelm,O,0,1,1\n"
    options = ReadOptions()
    with pytest.warns(AnalysisWarning):
        grid = read_binary(save("m", text), options, 100)
    assert grid.values.tolist() == [[1, 0], [1, 1], [0, 1]]
    assert [name for _, _, name, _ in options.reading.left_out] == ["family", "region", "Total"]


@pytest.mark.parametrize(
    ("responses", "groups"),
    [
        (ITEMS, "focal\nm\nf\nf\nm\n"),
        (ITEMS, "m\nf\nf\nm\n"),
        (NAMED, "m,f,f,m\n"),
        (NAMED, "id,group\n1,m\n2,f\n3,f\n4,m\n"),
    ],
)
def test_groups_of_people_in_a_file(save, responses, groups):
    grid, found = read_responses(save("r", responses), ReadOptions(), 100, save("g", groups))
    np.testing.assert_array_equal(grid.values, RESPONSES)
    assert found == list("mffm")


@pytest.mark.parametrize(
    ("responses", "groups", "message"),
    [
        (ITEMS, "focal\nm\nf\nf\n", "4 rows, any header included, for the 4 people"),
        (ITEMS, "m\nf\nf\nm\nf\n", "5 rows"),
        (ITEMS, "id,group\n4,m\n2,f\n3,f\n1,m\n", "same column of names"),
        (NAMED, "id,group\np1,m\np2,f\np3,f\np4,m\n", "same column of names"),
        ("a,b,c\n1,3,2\n0,2,4\n", None, "column 'b' is 3"),
        (ITEMS.replace("NA", "9"), None, "column 'i2' is 9.*--missing"),
        ("a,b,c,anger,z\n1,0,1,20,1\n0,1,1,31,0\n", None, "'z' hold 0 and 1, but stand apart"),
    ],
)
def test_responses_that_are_in_doubt(save, responses, groups, message):
    with pytest.raises(InputError, match=message):
        read_responses(save("r", responses), ReadOptions(), 100, save("g", groups))


def test_columns_about_the_person(save):
    text = (
        "k,i1,i2,i3,anger,sex\n1,1,0,1,20,0\n0,0,9,1,31,1\n,1,1,1,25,1\n0,1,1,0,17,0\n1,0,0,1,9,1\n"
    )
    options = ReadOptions(ignore=["anger"], missing=["9"])
    with pytest.warns(AnalysisWarning):
        grid, groups = read_responses(save("r", text), options, 100, group_column="k")
    np.testing.assert_array_equal(grid.values, RESPONSES)
    assert groups == list("1001")
    assert [name for _, _, name, _ in options.reading.left_out] == ["anger", "sex", "3"]
    covariate = read_covariate(save("c", ITEMS), ReadOptions(), grid)
    np.testing.assert_array_equal(covariate, RESPONSES)


def test_public_files():
    dune = read_binary(real_data("formats/dune.csv"), ReadOptions(), 1000, True, "columns")
    assert (dune.values.shape, dune.values.sum()) == ((30, 20), 197)
    with pytest.warns(AnalysisWarning, match="'Anger'"):
        grid, groups = read_responses(
            real_data("formats/verbal.txt"), ReadOptions(), 10**4, group_column="Gender"
        )
    assert (grid.values.shape, groups.count("1")) == ((316, 24), 73)


@pytest.mark.parametrize(
    ("text", "titles"),
    [("007\t1,5\nNA\t-2\n", None), ("# by t\ngene;t\n007;1,5\nNA;-2\n", ["gene", "t"])],
)
def test_named_columns(save, text, titles):
    columns = read_columns(save("ranks", text), ReadOptions())
    assert (columns.titles, columns.text(0)) == (titles, ["007", "NA"])
    assert columns.numbers(1).tolist() == [1.5, -2]
