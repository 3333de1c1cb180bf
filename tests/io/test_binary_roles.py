"""Long tables, strangers and marks in matrices and responses."""

import tracemalloc
import warnings

import numpy as np
import pytest
from readings import as_csv, by_columns
from scipy import io, sparse

from ispvalue.core.errors import InputError
from ispvalue.io import binary
from ispvalue.io.presences import read_presences
from ispvalue.io.reading import ReadOptions
from ispvalue.io.text import loading

RNG = np.random.default_rng(3)
SPECIES = ["Poa", "Carex", "Salix", "Betula", "Alnus"]
LAKES = ["Ash", "Bog", "Cold", "Deep", "East", "Fen", "Glen", "High"]
PRESENT = (np.add.outer(np.arange(5), np.arange(8) * 2) % 5 < 3).astype(int)
COUNTS = PRESENT * RNG.choice([1, 3, 12], PRESENT.shape)
RECORDS = [(SPECIES[i], LAKES[j], COUNTS[i, j]) for i, j in np.argwhere(PRESENT)]
PAIRS = {record[:2] for record in RECORDS}
COLUMNS = dict(zip(SPECIES, PRESENT, strict=True))

ANSWERS = RNG.integers(2, size=(30, 6))
ITEMS = {f"Item {k + 1}": column for k, column in enumerate(ANSWERS.T)}
GENDER = ["F", "M"] * 15
LINES = [(p + 1, f"Item {k + 1}", ANSWERS[p, k], GENDER[p]) for p in range(30) for k in range(6)]


def pairs_of(data):
    return {(data.rows[i], data.columns[j]) for i, j in np.argwhere(data.matrix)}


@pytest.fixture
def matrix(analyse):
    return lambda table, **more: analyse("matrix", matrix=table, **more)


@pytest.fixture
def rasch(analyse):
    return lambda table, **more: analyse("rasch", responses=table, group_column="gender", **more)


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (as_csv(("species", "plot", "count"), *RECORDS), {"presence": True}),
        (as_csv(("count", "site", "taxon"), *(r[::-1] for r in RECORDS)), {"presence": True}),
        (as_csv(("Art", "See", "Anzahl"), *RECORDS), {"presence": True, "species": "rows"}),
        (as_csv(*RECORDS), {"presence": True, "species": "rows"}),
        (as_csv(*(r[1::-1] for r in RECORDS)), {"species": "columns"}),
        (as_csv(("species", "lake"), *(r[:2] for r in RECORDS * 2)), {}),
        (as_csv(("a", "b"), *(r[1::-1] for r in RECORDS)), {"feature_column": "2"}),
        (
            as_csv(
                ("species", "site", "present"),
                *((a, b, "yes" if (a, b) in PAIRS else "no") for a in SPECIES for b in LAKES),
            ),
            {},
        ),
    ],
)
def test_long_tables_and_edge_lists(matrix, table, settings):
    found = matrix(table, **settings)
    assert (pairs_of(found.data), found.data.matrix.shape, found.warned) == (PAIRS, (5, 8), "")


def test_an_edge_list_that_does_not_say_which_are_the_species(matrix):
    assert "--feature-column" in matrix(as_csv(("Art", "See"), *(r[:2] for r in RECORDS))).warned


def test_two_columns_of_values_that_differ_are_a_question(matrix):
    table = as_csv(("species", "site", "May", "June"), *((*r, r[2] % 2) for r in RECORDS))
    with pytest.raises(InputError, match=r"'May', 'June'.*--value-column"):
        matrix(table, presence=True)
    assert pairs_of(matrix(table, presence=True, value_column="May").data) == PAIRS


@pytest.mark.parametrize("is_long", [False, True])
def test_a_table_for_each_year_asks_for_where(matrix, is_long):
    years = {2019: PRESENT, 2020: 1 - PRESENT}
    rows = [(name, year, *years[year][k]) for year in years for k, name in enumerate(SPECIES)]
    table = as_csv(("species", "Jahr", *LAKES), *rows)
    if is_long:
        lines = [(*row[:2], lake, row[2 + k]) for row in rows for k, lake in enumerate(LAKES)]
        table = as_csv(("species", "Jahr", "site", "count"), *lines)
    with pytest.raises(InputError, match="--where 'Jahr=2019'"):
        matrix(table, presence=True)
    assert pairs_of(matrix(table, where=["Jahr=2019"]).data) == PAIRS


def test_an_edge_list_stays_sparse(save):
    lines = "".join(f"g{k % 20_000},t{k * 7 % 10_007}\n" for k in range(40_000))
    path = save("edges", "gene,sample\n" + lines)
    tracemalloc.start()
    found = read_presences(path, ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.values.shape, found.values.nnz) == ((20_000, 10_007), 40_000)
    assert peak < 20_000 * 10_007 / 4


def test_a_sparse_file(matrix, tmp_path):
    io.mmwrite(tmp_path / "m.mtx", sparse.coo_array(COUNTS))
    with pytest.raises(InputError, match="--presence"):
        matrix(tmp_path / "m.mtx")
    np.testing.assert_array_equal(matrix(tmp_path / "m.mtx", presence=True).data.matrix, PRESENT)


def test_an_empty_column_is_left_out(matrix, rasch):
    found = matrix(by_columns(Lake=LAKES, **COLUMNS, Notes=[""] * 8), species="columns")
    assert pairs_of(found.data) == PAIRS
    assert "'Notes'" in found.warned
    assert rasch(by_columns(gender=GENDER, **ITEMS, Comments=[""] * 30)).data.items == list(ITEMS)


def test_variables_of_the_sites_are_named(matrix):
    about = {"Breite": np.linspace(71.1, 71.6, 8), "Tiefe": range(250, 410, 20)}
    table = by_columns(
        **{"ID No": range(356, 364)}, **about, **dict(zip(SPECIES, COUNTS, strict=True))
    )
    settings = {"presence": True, "species": "columns"}
    assert "others: 'Breite', 'Tiefe'. " in matrix(table, **settings).warned
    found = matrix(table, **settings, ignore=["Breite"], keep=["Tiefe"])
    assert found.data.rows == ["Tiefe", *SPECIES]
    assert not found.warned


@pytest.mark.parametrize("sites", [[2, 3, 5, 7, 8, 9, 11, 12], [130, 102, 105, 99, 71, 20, 21, 55]])
def test_numbers_of_sites_are_no_species(matrix, sites):
    table = as_csv(("Bird", *sites), *((name, *COUNTS[k]) for k, name in enumerate(SPECIES)))
    found = matrix(table, presence=True, species="rows").data
    assert (found.rows, found.columns) == (SPECIES, list(map(str, sites)))


@pytest.mark.parametrize("corner", ["Lake", "Gewässer"])
def test_rows_that_may_be_sites_get_a_warning(matrix, corner):
    table = by_columns(**{corner: LAKES}, **COLUMNS)
    assert "--species columns" in matrix(table).warned
    assert not matrix(table, species="rows").warned
    assert not matrix(table.replace(corner, "Species")).warned


def test_blanks_and_crosses(matrix):
    table = by_columns(Site=LAKES, **COLUMNS).replace("0", "")
    with pytest.raises(InputError, match="--blank-is-zero"):
        matrix(table, species="columns")
    assert pairs_of(matrix(table, species="columns", blank_is_zero=True).data) == PAIRS
    for mark in "x+":
        with pytest.raises(InputError, match=f"--one '[{mark}]'"):
            matrix(table.replace("1", mark), species="columns")
        found = matrix(table.replace("1", mark), species="columns", blank_is_zero=True, one=[mark])
        assert pairs_of(found.data) == PAIRS


@pytest.mark.parametrize(
    "table",
    [
        as_csv(("id", "item", "resp", "gender"), *LINES),
        as_csv(("Kind", "Aufgabe", "Punkte", "gender"), *LINES),
        as_csv(("id", "item", "resp", "gender", "age"), *((*x, 20 + x[0] % 7) for x in LINES)),
        as_csv(
            ("id", "item", "answer", "gender"),
            *((a, b, "NY"[c], d) for a, b, c, d in LINES),
        ),
        by_columns(Student=range(1000, 1030), gender=GENDER, **ITEMS).replace("Item ", ""),
        by_columns(gender=GENDER, **{k: np.array(["No", "Yes"])[v] for k, v in ITEMS.items()}),
    ],
)
def test_layouts_of_responses(rasch, table):
    found = rasch(table).data
    np.testing.assert_array_equal(found.responses, ANSWERS)
    assert found.covariate.tolist() == [each == "M" for each in GENDER]


def test_answers_in_other_words(rasch):
    table = by_columns(gender=GENDER, **{k: np.array(["nein", "ja"])[v] for k, v in ITEMS.items()})
    with pytest.raises(InputError, match=r"'(ja|nein)'.*--one and --zero"):
        rasch(table)
    np.testing.assert_array_equal(rasch(table, one=["ja"], zero=["nein"]).data.responses, ANSWERS)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ((1, "Item 1", 1 - ANSWERS[0, 0], "F"), "another response"),
        ((1, "Item 7", 1, "M"), "line 182, column 'gender' is M"),
        ((1, "Item 7", 9, "F"), "line 182, column 'resp' is 9"),
    ],
)
def test_mistakes_in_long_responses(rasch, line, message):
    with pytest.raises(InputError, match=message):
        rasch(as_csv(("id", "item", "resp", "gender"), *LINES, line))


def test_people_who_answered_twice_ask_for_where(rasch):
    twice = {title: [*column, *1 - column] for title, column in ITEMS.items()}
    table = by_columns(id=[*range(30)] * 2, gender=GENDER * 2, Welle=[1] * 30 + [2] * 30, **twice)
    with pytest.raises(InputError, match="--where 'Welle=1'"):
        rasch(table)
    np.testing.assert_array_equal(rasch(table, where=["Welle=1"]).data.responses, ANSWERS)


@pytest.mark.parametrize("items", [list(ITEMS), ["add", "take", "times", "share", "root", "log"]])
def test_a_column_about_the_person_is_named(rasch, items):
    columns = dict(zip(items, ANSWERS.T, strict=True))
    found = rasch(by_columns(**columns, gender=GENDER, major=[0, 0, 1] * 10))
    assert "--ignore 'major'" in found.warned


def test_an_empty_column_of_groups(rasch):
    with pytest.raises(InputError, match=r"'gender'.* is empty"):
        rasch(by_columns(gender=[""] * 30, **ITEMS))


@pytest.mark.parametrize("layout", ["named", "bare", "total", "repeated"])
def test_a_very_wide_table_is_read_in_parts(save, rng, monkeypatch, layout):
    monkeypatch.setattr(loading, "PART_CELLS", 5000)
    monkeypatch.setattr(loading, "_CHUNK_CHARACTERS", 5000)
    values = (rng.random((90, 600)) < 0.1).astype(int)
    names = [f"g{k % (89 if layout == 'repeated' else 90)}" for k in range(90)]
    rows = [("gene", *(f"t{k}" for k in range(600)))]
    rows += [(name, *row) for name, row in zip(names, values, strict=True)]
    rows += [("Total", *values.sum(axis=0))] * (layout == "total")
    if layout in ("named", "bare"):
        monkeypatch.setattr(binary, "read_sheet", None)
    path = save("wide", as_csv(*values if layout == "bare" else rows))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = read_presences(path, ReadOptions(), species="columns")
    np.testing.assert_array_equal(found.values.toarray(), values.T)
    assert found.columns[-1] == ("90" if layout == "bare" else names[-1])
    assert len(caught) == (layout in ("total", "repeated"))


def test_respelled_names_and_totals_in_a_long_table(matrix):
    rows = [("species", "site", "count"), *RECORDS, ("POA", "Ash.", 1), ("Total", "Ash", 99)]
    found = matrix(as_csv(*rows), presence=True)
    assert "'Poa' and 'POA'" in found.warned
    assert "'Ash' and 'Ash.'" in found.warned
    assert sorted(found.data.rows) == sorted([*SPECIES, "POA"])


def test_numbers_that_could_be_abundances_are_named(matrix):
    rows = [("Vogel", 7, 3, 12, 5, 1, 9, 4, 2), *((n, *COUNTS[k]) for k, n in enumerate(SPECIES))]
    assert "'Vogel'" in matrix(as_csv(*rows), presence=True, species="rows").warned
    turned = as_csv(*zip(*rows, strict=True))
    assert "'Vogel'" in matrix(turned, presence=True, species="columns").warned


def test_long_responses_with_the_groups_in_a_file(analyse):
    table = as_csv(("id", "item", "resp"), *(line[:3] for line in LINES))
    groups = by_columns(id=range(30, 0, -1), gender=GENDER[::-1])
    found = analyse("rasch", responses=table, groups=groups).data
    assert found.covariate.tolist() == [each == "M" for each in GENDER]
