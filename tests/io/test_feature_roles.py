"""Empty, repeated and rewritten parts of tables of features and of their labels."""

import numpy as np
import pytest
from readings import as_csv, by_columns

from ispvalue.core.errors import InputError

TABLE = "gene,a,b,c,d\ng1,11,15,13,18\ng2,25,22,27,20\n"
VALUES = {"g1": [11, 15, 13, 18], "g2": [25, 22, 27, 20]}
INSIDE = {"SampleID": list("abcdef"), "Class": list("xxxyyy")}
MEASURES = {"M1": [544, 772, 147, 449, 897, 204], "M2": [221, 33, 262, 222, 304, 518]}


@pytest.mark.parametrize("title", ["group", "Condition"])
def test_empty_groups_are_no_reason_to_take_the_batches(permute, title):
    columns = {"sample": "abcd", title: [""] * 4, "lot": ["b1", "b2"] * 2}
    with pytest.raises(InputError, match=f"'{title}'.*--group-column"):
        permute(TABLE, by_columns(**columns))
    with pytest.raises(InputError, match=f"'{title}'.*--group-column"):
        permute(by_columns(**columns, **VALUES), None)
    with pytest.raises(InputError, match=f"'{title}' is empty"):
        permute(TABLE, by_columns(**columns), group_column="lot", strata=title)


def test_an_empty_column_of_notes_is_no_question(permute):
    assert permute(TABLE, by_columns(sample="abcd", kind="xxyy", notes=[""] * 4)).values == VALUES


@pytest.mark.parametrize("title", ["Idx", "Lfd"])
def test_a_counter_is_no_feature(permute, title):
    before = permute(by_columns(**{title: range(1, 7)}, **INSIDE, **MEASURES), None)
    assert before.values == MEASURES
    assert repr(title) in before.warned
    after = permute(by_columns(**INSIDE, **MEASURES, **{title: range(1, 7)}), None)
    assert repr(title) in after.warned


def test_a_stranger_among_features_is_named(permute, rng):
    measures = {name: rng.normal(5, 1, 6).round(2) for name in ("Ala", "Gly", "Ser", "Val")}
    table = by_columns(**INSIDE, Alter=[31, 45, 28, 61, 50, 39], **measures)
    assert "--ignore 'Alter'" in permute(table, None).warned
    assert not permute(table, None, keep=["Alter"]).warned


@pytest.mark.parametrize(
    ("first", "cells"), [("#chr", ["chr1"] * 2), ("#chr", ["chr1", "chr2"]), ("Typ", ["mRNA"] * 2)]
)
def test_features_are_named_by_what_tells_them_apart(permute, first, cells):
    rows = [(cell, 100, name, *VALUES[name]) for cell, name in zip(cells, VALUES, strict=True)]
    assert permute(as_csv((first, "start", "gene_id", *"abcd"), *rows)).values == VALUES


def test_a_table_for_each_tissue_asks_for_where(permute):
    rows = [(name, "liver", *row) for name, row in VALUES.items()]
    rows += [(name, "lung", 1.5, 2, 3, 4) for name in VALUES]
    table = as_csv(("gene", "Gewebe", *"abcd"), *rows)
    with pytest.raises(InputError, match="--where 'Gewebe=liver'"):
        permute(table)
    assert permute(table, where=["Gewebe=liver"]).values == VALUES
    assert len(permute(table, ignore=["Gewebe"]).data.features) == 4


def test_every_role_takes_a_number(permute):
    labels = by_columns(name="abcd", lot="uvuv", kind="xxyy")
    found = permute(TABLE, labels, sample_column="1", group_column="3", strata="2")
    assert (found.values, found.data.strata) == (VALUES, list("uvuv"))
    inside = by_columns(lot="uvuv", who="abcd", kind="xxyy", **VALUES)
    assert permute(inside, None, sample_column="2", group_column="3").values == VALUES
    lines = [(s, name, VALUES[name][k]) for name in VALUES for k, s in enumerate("abcd")]
    numbers = {"sample_column": "1", "feature_column": "2", "value_column": "3"}
    assert permute(as_csv("uvw", *lines), **numbers).values == VALUES
    assert list(
        permute(TABLE.replace("\ng", "\nx,g").replace("gene", "u,v"), feature_column="2").values
    ) == list(VALUES)


@pytest.mark.parametrize("lanes", [2, 4])
def test_a_sample_sheet_with_a_row_for_each_lane(permute, lanes):
    rows = [
        (s, f"{s}_L{k}.fq.gz", g) for s, g in zip("abcd", "xxyy", strict=True) for k in range(lanes)
    ]
    sheet = as_csv(("sample", "fastq_1", "condition"), *rows)
    assert permute(TABLE, sheet, group_column="condition").values == VALUES
    with pytest.raises(InputError, match="repeats the sample 'd' with different values"):
        permute(TABLE, sheet + "d,d_L9.fq.gz,x\n", group_column="condition")


def test_cells_that_are_lacking_at_the_end_are_missing(permute):
    found = permute("gene,a,b,c,d\ng0,5.5\ngone\ng1,1,2,3,4\ng2,1,,3\nA note\n")
    assert found.values["g0"] == [5.5, None, None, None]
    assert found.values["g2"] == [1, None, 3, None]
    assert list(found.values) == ["g0", "gone", "g1", "g2"]
    assert "3 lines (2, 3, 5)" in found.warned
    with pytest.raises(InputError, match="cut short"):
        permute(TABLE[:-5])
    for table in (
        TABLE.replace(",", " ").replace(" 18", ""),
        TABLE.replace("g1,11,15,13,18", "g1;1;5;3;8"),
    ):
        with pytest.raises(InputError, match="line 2 has"):
            permute(table + table.split("\n", 2)[2])


@pytest.mark.parametrize(
    ("mark", "prefix"), [(".", ""), ("_", ""), (".", "LFQ intensity "), (".", "LFQ.intensity.")]
)
@pytest.mark.parametrize("is_indexed", [False, True])
def test_maxquant_after_its_titles_were_rewritten(permute, mark, prefix, is_indexed):
    titles = ["Protein IDs", *(f"LFQ intensity {s}" for s in "abcd"), "Potential contaminant"]
    rows = [("P1", 210, 0, 330, 360, ""), ("REV__P9", 2, 3, 2, 2, ""), ("CON__P2", 1, 2, 3, 4, "+")]
    rows = [[title.replace(" ", mark) for title in titles], *rows]
    rows = [[k or "", *row] for k, row in enumerate(rows)] if is_indexed else rows
    labels = by_columns(sample=[prefix + s for s in "abcd"], group="xxyy")
    found = permute(as_csv(*rows), labels, ignore=["Potential contaminant"])
    assert found.values == {"P1": [210, None, 330, 360]}


def test_featurecounts_with_its_genes_as_row_names(permute):
    rows = [(name, "chr1", 1, 900, "+", 900, *row) for name, row in VALUES.items()]
    found = permute(as_csv(("", "Chr", "Start", "End", "Strand", "Length", *"abcd"), *rows))
    assert (found.values, found.warned) == (VALUES, "")


def test_a_rewritten_title_is_found(permute):
    labels = by_columns(sample="abcd", **{"X2nd.visit": "xxyy", "other": "uvuv"})
    np.testing.assert_array_equal(
        permute(TABLE, labels, group_column="2nd visit").data.groups, ["x", "y"]
    )


@pytest.mark.parametrize(
    ("numbers", "names"), [((4, 19), list(VALUES)), ((7157, 672), ["7157", "672"])]
)
def test_row_numbers_with_gaps_name_no_features(permute, numbers, names):
    rows = [(number, name, *VALUES[name]) for number, name in zip(numbers, VALUES, strict=True)]
    assert list(permute(as_csv(("", "symbol", *"abcd"), *rows)).values) == names
