"""Files as their tools write them."""

import bz2
import gzip
import io
import lzma
import pickle
import re
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from scipy import sparse
from scipy.io import mmwrite
from truth import real_data

from ispvalue.core.errors import InputError
from ispvalue.io.folders import files_of

VALUES = {"g1": [11, 12, 13, 14], "g2": [25, 0, 27, 28]}
COUNTS = np.array(list(VALUES.values()))
ROWS = [["gene", *"abcd"], *([name, *row] for name, row in VALUES.items())]
NUMBERED = "1,x\n2,x\n3,y\n4,y\n"


def tabs(text):
    return text.replace(",", "\t")


GCT = tabs("#1.2\n2,4\nName,Description,a,b,c,d\ng1,7,11,12,13,14\ng2,na,25,0,27,28\n")
GEO = tabs(
    '!Series_title,"The "best" study"\n\n!Sample_title,"a","b","c","d"\n'
    '!Sample_geo_accession,"GSM1","GSM2","GSM3","GSM4"\n'
    '!Sample_characteristics_ch1,"age: 5","state: x","age: 7","age: 8"\n'
    '!Sample_characteristics_ch1,"state: x","","state: y","state: y"\n'
    '!series_matrix_table_begin\n"ID_REF","GSM1","GSM2","GSM3","GSM4"\n'
    '"g1",11,12,13,14\n"g2",25,0,27,28\n!series_matrix_table_end\n'
)
MAXQUANT = tabs(
    "Protein IDs,Intensity,Intensity a,Intensity b,Intensity c,Intensity d,LFQ intensity a,"
    "LFQ intensity b,LFQ intensity c,LFQ intensity d,Reverse,Potential contaminant,id\n"
    "g1,9,1,2,3,4,11,12,13,14,,+,0\ng2,9,5,6,7,8,25,0,27,28,,,1\nREV__g,9,1,1,1,1,1,1,1,1,+,,2\n"
)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (GCT, "GCT 1.2"),
        (GEO, "GEO series matrix"),
        (
            tabs(
                "# Program:featureCounts\nGeneid,Chr,Start,End,Strand,Length,gene_name,x/a.bam,"
                "x/b.bam,x/c.bam,x/d.bam\ng1,1,5,9,+,5,A,11,12,13,14\ng2,2;2,1;7,3;9,-;-,6,B,25,0,27,28\n"
            ),
            "featureCounts",
        ),
        (
            tabs(
                "# Constructed from biom file\n#OTU ID,a,b,c,d,taxonomy\n"
                "g1,11.0,12.0,13.0,14.0,k__A; p__B\ng2,25.0,0.0,27.0,28.0,k__A; p__C\n"
            ),
            "QIIME 2",
        ),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_text_formats(permute, table, said, pack):
    found = permute(pack(table.encode()))
    assert found.values == VALUES
    assert said in found.said


def test_labels_in_geo_and_gct(permute):
    assert permute(GEO, None, group_column="state").values == VALUES
    newer = "#1.3\n2,4,1,1\nid,n,c,d,a,b\nk,na,1,1,0,0\ng1,7,13,14,11,12\ng2,8,27,28,25,0\n"
    assert permute(tabs(newer), None, group_column="k").values == VALUES


@pytest.mark.parametrize(("table", "message"), [(GEO, "cut short"), (GCT, "states 2 features")])
def test_a_lost_last_line_is_noticed(permute, table, message):
    with pytest.raises(InputError, match=message):
        permute("".join(table.splitlines(True)[:-1]))


def test_htseq_without_a_header(permute):
    table = tabs("g1,11,12,13,14\ng2,25,0,27,28\n__no_feature,5,5,5,5\n__ambiguous,1,1,1,1\n")
    assert permute(table, NUMBERED).values == VALUES
    assert "__ambiguous" in permute(table, NUMBERED, keep=["__amb*"]).values


def test_cls(permute):
    for codes in ("x x y y", "0 0 1 1", "p p q q"):
        assert permute(GCT, f"4 2 1\n# x y\n{codes}\n").values == VALUES
    assert (
        permute("gene,a,b,c,d\ng1,11,12,13,14\ng2,25,0,27,28\n", "4 2 1\n#x y\n0 0 1 1").values
        == VALUES
    )
    either = "4 2 1\n# x y\n1 1 0 0\n"
    with pytest.raises(InputError, match=r"--group-column order.*--group-column number"):
        permute(GCT, either)
    assert permute(GCT, either, group_column="number").data.samples == list("cdab")
    with pytest.raises(InputError, match="has 5 labels"):
        permute(GCT, "5 2 1\n# x y\n0 0 1 1 1\n")


def test_maxquant(permute):
    with pytest.raises(InputError, match="'Intensity', 'LFQ intensity': choose one with --layer"):
        permute(MAXQUANT)
    found = permute(MAXQUANT, layer="LFQ intensity")
    assert found.values == {"g1": VALUES["g1"], "g2": [25, None, 27, 28]}
    assert re.search("decoys.*REV__g.*kept 1 row.*0 is taken as missing", found.said, re.DOTALL)
    titled = "".join(f"LFQ intensity {n},{g}\n" for n, g in zip("abcd", "xxyy", strict=True))
    chosen = permute(MAXQUANT, titled, keep=["0"], ignore=["Potential contaminant"])
    assert chosen.values == {"g2": VALUES["g2"]}


def workbook(rows, edit=lambda xml: xml, hidden=None):
    book, content, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if hidden:
        (sheet := book.create_sheet("old")).sheet_state = "hidden"
        for row in hidden:
            sheet.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if "sheet1" in name else old.read(name))
    return edited.getvalue()


def test_a_workbook_s_numbers_are_never_parsed_as_text(permute):
    table = workbook([ROWS[0], ["g", 1.234, 2.5, 3.125, "1.234"]])
    assert permute(table, decimal=",").values == {"g": [1.234, 2.5, 3.125, 1234]}


def test_a_formula_needs_its_stored_value(permute):
    rows = [*ROWS[:2], ["g2", 25, 0, "=25+2", 28]]
    with pytest.raises(InputError, match="cell D3 holds a formula without a stored value"):
        permute(workbook(rows))
    computed = workbook(rows, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>27</v>", xml))
    assert permute(computed).values == VALUES


def test_the_visible_sheet_is_read_whatever_size_it_states(permute):
    old = [ROWS[0], ["old", 1, 2, 3, 4]]
    table = workbook(ROWS, lambda xml: xml.replace(b'ref="A1:E3"', b'ref="A1"'), old)
    assert (permute(table).values, permute(table).left_out) == (VALUES, ["old"])
    assert list(permute(table, sheet="old").values) == ["old"]


def test_xls(permute):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("counts", cell_overwrite_ok=True)
    for (row, column), _ in np.ndenumerate(np.empty((3, 5))):
        sheet.write(row, column, ROWS[row][column])
    book.save(content)
    assert permute(content.getvalue()).values == VALUES
    with pytest.raises(InputError, match="no readable xls"):
        permute(content.getvalue()[:700])
    sheet.row(1).set_cell_error(2, "#DIV/0!")
    book.save(content := io.BytesIO())
    with pytest.raises(InputError, match="'#DIV/0!' is not a number"):
        permute(content.getvalue())


def test_parquet(permute):
    frame = pd.DataFrame(COUNTS, list(VALUES), list("abcd"))
    assert permute(frame.to_parquet()).values == VALUES
    numbered = frame.T.set_axis(pd.RangeIndex(1, 5, name="id"))
    labels = pd.DataFrame({"group": pd.Categorical(list("xxyy"))}, numbered.index)
    assert permute(numbered.to_parquet(), labels.to_parquet()).values == VALUES
    single = (frame / 30).astype(np.float32)
    np.testing.assert_array_equal(permute(single.to_parquet()).data.values, single, strict=True)
    with pytest.raises(InputError, match="cut short"):
        permute(frame.to_parquet()[:-30])


def write_sparse(group, matrix):
    group.attrs.update({"encoding-type": f"{matrix.format}_matrix", "shape": matrix.shape})
    group.update({name: getattr(matrix, name) for name in ("data", "indices", "indptr")})


def test_anndata(permute, tmp_path):
    with h5py.File(path := tmp_path / "cells.h5ad", "w") as file:
        cells = np.column_stack([COUNTS, [1, 1]]).T
        write_sparse(file.create_group("X"), sparse.csr_array(cells.astype(np.float32)))
        write_sparse(file.create_group("raw/X"), sparse.csc_array(cells[:, :1]))
        file["layers/twice"] = 2 * cells
        for name, index in (("obs", list("abcde")), ("var", list(VALUES)), ("raw/var", ["r"])):
            file[f"{name}/_index"] = index
            file[name].attrs.update(
                {"_index": "_index", "column-order": ["kind"] * (name == "obs")}
            )
        file.update({"obs/kind/codes": [1, 1, 0, 0, -1], "obs/kind/categories": ["y", "x"]})
    found = permute(path, None, group_column="kind")
    assert (found.values, found.data.values.dtype) == (VALUES, np.float32)
    assert found.data.values.format == "csr"
    assert "(no kind): 'e'" in found.warned
    assert permute(path, layer="raw").values == {"r": VALUES["g1"]}
    assert permute(path, layer="twice").values["g1"] == [22, 24, 26, 28]
    with pytest.raises(InputError, match="no layer 'log', but 'X', 'raw', 'twice'"):
        permute(path, layer="log")
    with pytest.raises(InputError, match="cut short"):
        permute(path.read_bytes()[:3000])


def test_10x_and_sparse_matrices(permute, tmp_path):
    (folder := tmp_path / "10x").mkdir()
    mmwrite(folder / "GSM1_matrix.mtx", sparse.coo_array(COUNTS))
    (folder / "GSM1_barcodes.tsv.gz").write_bytes(gzip.compress(b"a\nb\nc\nd\n"))
    (folder / "GSM1_features.tsv").write_text("E1\tg1\tGene Expression\nE2\tg2\tAntibody Capture\n")
    assert len(files_of(folder)) == 3
    assert permute(folder).values == VALUES
    assert list(permute(folder, layer="Antibody Capture", feature_column="id").values) == ["E2"]
    with h5py.File(tmp_path / "10x.h5", "w") as file:
        write_sparse(group := file.create_group("matrix"), sparse.csc_array(COUNTS))
        group.update({"shape": [2, 4], "barcodes": list("abcd"), "features/id": list(VALUES)})
    assert permute(tmp_path / "10x.h5").values == VALUES
    sparse.save_npz(tmp_path / "m.npz", sparse.csr_array(COUNTS.T))
    for path in (tmp_path / "m.npz", folder / "GSM1_matrix.mtx"):
        found = permute(path, NUMBERED)
        assert list(found.values.values()) == COUNTS.tolist()
        assert sparse.issparse(found.data.values)
    (folder / "GSM1_features.tsv").write_text("E1\tg1\n")
    with pytest.raises(InputError, match="2 by 4, but 1 features"):
        permute(folder)


def archive(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr(zipfile.ZipInfo(name), "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(b"X\n\0\0\0\3\0\4"), r"R object.*write\.csv"),
        (lambda: b"$FL2@(#) IBM SPSS", "SPSS.*Export"),
        (lambda: b"MATLAB 5.0 MAT-file", "MATLAB.*writetable"),
        (lambda: pickle.dumps([1]), "pickle.*to_csv"),
        (lambda: archive("0a1b/metadata.yaml"), "QIIME 2 artifact.*qiime tools export"),
        (lambda: archive("content.xml"), "OpenDocument.*xlsx"),
    ],
)
def test_a_format_that_is_not_read_is_named(permute, content, message):
    with pytest.raises(InputError, match=message):
        permute(content())


def halves(names):
    return "".join(f"{name},{2 * k >= len(names)}\n" for k, name in enumerate(names))


@pytest.mark.parametrize(
    ("name", "labels", "settings", "shape"),
    [
        ("featurecounts.txt.gz", halves(["HBR_1", "HBR_2", "UHR_1", "UHR_2"]), {}, (1378, 4)),
        ("htseq.tsv.gz", halves("12"), {}, (7124, 2)),
        ("GSE19161_series_matrix.txt.gz", None, {"group_column": "event indicator"}, (658, 61)),
        ("test_p100.gct", None, {"group_column": "pert_type"}, (96, 96)),
        ("proteinGroups.txt.gz", halves("5678"), {"layer": "Reporter intensity"}, (1103, 4)),
        ("feature-table.tsv", "sample-metadata.tsv", {"group_column": "subject"}, (770, 34)),
        ("human_cachexia.csv", None, {}, (63, 77)),
        ("anndata_0.7.h5ad", None, {"group_column": "obs_cat", "compare": ["b", "x"]}, (20, 6)),
        ("10x", halves(["AAACCCAAGGAGAGTA-1", "AAACGCTTCAGCCCAG-1"]), {}, (507, 2)),
    ],
)
def test_public_files(permute, name, labels, settings, shape):
    path = real_data(f"formats/{name}")
    labels = path.with_name(labels) if labels and labels.endswith(".tsv") else labels
    assert permute(path, labels, **settings).data.values.shape == shape
