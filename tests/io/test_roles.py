"""Every row and column of a plain table gets its role or is named, and doubts are questions."""

import subprocess
import sys

import numpy as np
import pytest

from ispvalue.analyses.associate.reading import read as read_variable
from ispvalue.analyses.associate.reading_options import ReadingSettings as VariableSettings
from ispvalue.core.errors import InputError
from ispvalue.io.names import slips
from ispvalue.io.reading import Reading

TABLE = "gene,a,b,c,d\ng1,11,12,13,14\ng2,25,26,27,28\n"
VALUES = {"g1": [11, 12, 13, 14], "g2": [25, 26, 27, 28]}
NUMBERED = "id,group\n1,x\n2,x\n3,y\n4,y\n"
LONG = "mouse,analyte,conc,day,arm\n" + "".join(
    f"{sample},{gene},{value + 100 * day},{day},{arm}\n"
    for day in (0, 1)
    for gene, values in VALUES.items()
    for sample, arm, value in zip("abcd", "xxyy", values, strict=True)
)


@pytest.mark.parametrize(
    ("table", "left_out"),
    [
        (",gene,a,b,c,d\n1,g1,11,12,13,14\n2,g2,25,26,27,28\n", ["(column 1)"]),
        ("gene,kb,a,b,c,d,mean\ng1,2,11,12,13,14,12.5\ng2,3,25,26,27,28,26.5\n", ["kb", "mean"]),
        ("gene,chr,a,b,c,d\ng1,X,11,12,13,14\ng2,7,25,26,27,28\n", ["chr"]),
        ("gene,a,b,c,d,\ng1,11,12,13,14,odd\ng2,25,26,27,28,fine\n", ["(column 6)"]),
        (TABLE + "Class,1,1,2,2\nsex,f,m,f,m\nbatch,1,2,1,2\n", ["Class", "sex", "batch"]),
        (TABLE + "diagnosis,0,0,1,1\n", ["diagnosis"]),
        (
            TABLE.replace("g1", "Library size,36,38,40,42\nMean,18,19,20,21\ng1"),
            ["Library size", "Mean"],
        ),
        (TABLE + "Total,36,38,40,42\n", ["Total"]),
        (TABLE + "N_unmapped,9,9,9,9\n__no_feature,1,2,3,4\n", ["N_unmapped", "__no_feature"]),
        (TABLE + "Measured in May\n# twice\n", ["# twice", "Measured in May"]),
        ("kind,x,x,y,y\n" + TABLE, ["kind"]),
        ("name,g1,g2\nunit,mM,mM\nd,14,28\nc,13,27\na,11,25\nb,12,26\n", ["unit"]),
    ],
)
def test_what_is_no_feature_or_sample_is_left_out_by_name(permute, table, left_out):
    found = permute(table)
    assert found.values == VALUES
    assert sorted(found.left_out) == sorted(left_out)


def test_numeric_ids_are_matched_by_name(permute):
    assert permute("id,g1,g2\n3,13,27\n1,11,25\n4,14,28\n2,12,26\n", NUMBERED).values == VALUES
    indexed = ",id,g1,g2\n1,3,13,27\n2,1,11,25\n3,4,14,28\n4,2,12,26\n"
    assert permute(indexed, NUMBERED).values == VALUES
    assert permute(indexed, ",id,group\n1,4,y\n2,3,y\n3,2,x\n4,1,x\n").values == VALUES
    with pytest.raises(InputError, match="only in their row numbers"):
        permute(indexed, ",id,group\n1,m4,y\n2,m3,y\n3,m2,x\n4,m1,x\n")
    with pytest.raises(InputError, match="matched by name"):
        permute("g1,g2\n13,27\n11,25\n14,28\n12,26\n", NUMBERED)


def test_samples_in_one_file_only_are_named_with_near_misses(permute):
    found = permute(
        "gene,a,b,c,d,Mouse_5\ng,1,2,3,4,5\n", "a,x\nb,x\nc,y\nd,y\nmouse 5,y\nblank,\n"
    )
    assert found.values == {"g": [1, 2, 3, 4]}
    assert found.left_out == ["Mouse_5", "mouse 5", "blank"]
    assert "'Mouse_5' and 'mouse 5'" in found.warned


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("X1.a,X2.a,c.1,d", "1-a,2 a,c-1,d"),
        ("run/a.sorted.bam,b_Aligned.out.bam,c/accepted_hits.bam,d.CEL.gz", "a,b,c,d"),
        ("01,02,03,04", "1,2,3,4"),
    ],
)
def test_names_that_a_program_altered_are_matched_with_a_note(permute, header, names):
    labels = "".join(f"{n},{g}\n" for n, g in zip(names.split(","), "xxyy", strict=True))
    found = permute(TABLE.replace("a,b,c,d", header), labels)
    assert found.values == VALUES
    assert "names were matched" in found.said


def test_names_that_r_made_alike_are_refused(permute):
    with pytest.raises(InputError, match="cannot be told apart"):
        permute("gene,a.1,a.1.1,X3,X4\ng,1,2,3,4\n", "a-1,x\na.1,y\n3,x\n4,y\n")


@pytest.mark.parametrize(
    "labels",
    [
        "animal,x\na,x\nb,x\nc,y\nd,y\n",
        "Exported:,today\nsample,group\nz,x\na,x\nb,x\nc,y\nd,y\n",
        "#SampleID\tgroup\tcage\n#q2:types\tcategorical\tnumeric\na\tx\t1\nb\tx\t2\nc\ty\t1\nd\ty\t2\n",
        "group,cage\na,x,1\nb,x,2\nc,y,1\nd,y,2\n",
        "sample,a,b,c,d\ngroup,x,x,y,y\n",
    ],
)
def test_layouts_of_the_labels(permute, labels):
    found = permute(TABLE, labels)
    assert (found.values, found.data.groups) == (VALUES, ["x", "y"])


def test_a_misspelt_label_is_pointed_out(permute):
    table, labels = "gene,a,b,c,d,e\ng,1,2,3,4,5\n", "a,ko\nb,ko\nc,wt\nd,wt\ne,KO\n"
    assert (
        "'KO' ('e') may be a slip for 'ko'" in permute(table, labels, compare=["ko", "wt"]).warned
    )
    with pytest.raises(InputError, match=r"pick two.*may be a slip"):
        permute(table, labels)
    for rare, usual in (
        ("contorl", "control"),
        ("k0", "ko"),
        ("1.0", "1"),
        ("wild_type", "wild type"),
    ):
        assert slips([usual] * 4 + [rare]) == [(rare, usual)]
    assert not slips(
        ["dose1", "male", "CD4+", "15", "A"] * 4 + ["dose2", "female", "CD4-", "1.5", "B"]
    )


@pytest.mark.parametrize("gap", ["", "NA"])
def test_a_sample_without_a_label_is_left_out(permute, gap):
    found = permute(TABLE, f"sample,group\na,x\nb,{gap}\nc,y\nd,y\n")
    assert found.data.samples == ["a", "c", "d"]
    assert "(no group): 'b'" in found.warned


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("sample,group,g1,g2\nc,y,13,27\na,x,11,25\nb,x,12,26\nd,y,14,28\n", {}),
        ("Patient ID,Loss,g1,g2\na,x,11,25\nb,x,12,26\nc,y,13,27\nd,y,14,28\n", {}),
        ("g1,g2,k\n11.0,25,x\n12.0,26,x\n13.0,27,y\n14.0,28,y\n", {"group_column": "k"}),
        (TABLE + "dose,0,0,5,5\n", {"group_column": "dose"}),
        ("type,x,x,y,y\ng1,11,12,13,14\ng2,25,26,27,28\n", {"group_column": "type"}),
        (LONG, {"group_column": "arm", "where": ["day=0"]}),
    ],
)
def test_groups_in_the_table(permute, table, settings):
    assert permute(table, None, **settings).values == VALUES


def test_long_tables(permute):
    named = {"sample_column": "mouse", "feature_column": "analyte", "value_column": "conc"}
    assert permute(LONG, where=["day=0"], **named).values == VALUES
    with pytest.raises(InputError, match="--where 'day=0'"):
        permute(LONG, **named)
    days = permute(LONG, None, group_column="day", paired="mouse")
    assert days.values["g1"] == [11, 12, 13, 14, 111, 112, 113, 114]
    gap = LONG.replace("b,g2,26,0,x\n", "")
    assert permute(gap, where=["day=0"], **named).values["g2"] == [25, None, 27, 28]
    assert permute(gap, where=["day=0"], absent="zero", **named).values["g2"] == [25, 0, 27, 28]


def test_a_long_table_is_not_taken_for_one_feature(permute):
    lines = [line.split(",") for line in LONG.splitlines()[1:9]]
    table = "Tier,Stoff,Menge,group\n" + "".join(f"{a},{b},{c},{e}\n" for a, b, c, _, e in lines)
    for labels in (None, "a,x\nb,x\nc,y\nd,y\n"):
        with pytest.raises(InputError, match="--value-column"):
            permute(table, labels)


def test_doubts_that_change_no_other_feature_are_warnings(permute):
    found = permute(TABLE + "age,31,45,27,60\nTotal protein,5,6,7,8\n")
    assert list(found.values) == ["g1", "g2", "age", "Total protein"]
    assert "unlike the others: 'age'." in found.warned
    assert "'gen' names nothing" in permute(TABLE, ignore=["gen"]).warned


def test_merged_cells_are_not_taken_for_groups_of_one(permute):
    with pytest.raises(InputError, match="merged"):
        permute(TABLE, "sample,group\na,x\nb,\nc,y\nd,\n")


def test_samples_in_rows_without_a_header(permute):
    found = permute("a,11,25\nb,12,26\nc,13,27\nd,14,28\n")
    assert found.values == {"1": VALUES["g1"], "2": VALUES["g2"]}


def test_where(permute):
    labels = "sample,group,site,day\na,x,n,1\nb,x,s,1.0\nc,y,n,1\nd,y,w,2\n"
    assert permute(TABLE, labels, where=["site=n"]).data.samples == ["a", "c"]
    assert permute(TABLE, labels, where=["site=s,w"]).data.samples == ["b", "d"]
    assert permute(TABLE, labels, where=["site!=s", "day=1"]).left_out[:2] == ["b", "d"]
    with pytest.raises(InputError, match="never 'N', but 'n', 's', 'w'"):
        permute(TABLE, labels, where=["site=N"])


@pytest.mark.parametrize(
    ("table", "labels", "question", "answer", "features"),
    [
        (
            ",1,2,3,4\n1,5,6,7,8\n2,6,7,8,9\n3,7,8,9,9\n4,8,9,9,9\n",
            NUMBERED,
            "--features rows or --features columns",
            {"features": "rows"},
            ["1", "2", "3", "4"],
        ),
        (
            "id,subject,g\n1,4,5\n2,3,6\n3,2,7\n4,1,8\n",
            NUMBERED.replace("id", "Nummer"),
            "--sample-column",
            {"sample_column": "subject"},
            ["g"],
        ),
        (
            TABLE + "Tumor,1,1,0,0\n",
            "a,x\nb,x\nc,y\nd,y\n",
            "--ignore",
            {"ignore": ["Tu*"]},
            [*VALUES],
        ),
        (
            TABLE + "TP53,1,1,0,0\n",
            "a,x\nb,x\nc,y\nd,y\n",
            "--keep",
            {"keep": ["TP53"]},
            [*VALUES, "TP53"],
        ),
        (
            TABLE.replace("26", "<LOD"),
            "a,x\nb,x\nc,y\nd,y\n",
            "--missing",
            {"missing": ["<LOD"]},
            [*VALUES],
        ),
        (
            "Tier,group,g\n12,x,1\n40,x,2\n7,y,3\n19,y,4\n",
            None,
            "--sample-column 'Tier'",
            {"sample_column": "Tier"},
            ["g"],
        ),
        (
            "g1,11,12,13,14\ng2,25,26,27,28\n",
            NUMBERED,
            "--header none",
            {"header": "none"},
            [*VALUES],
        ),
    ],
)
def test_two_readings_are_a_question_that_a_flag_answers(
    permute, table, labels, question, answer, features
):
    with pytest.raises(InputError, match=question):
        permute(table, labels)
    assert permute(table, labels, **answer).data.features == features


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("998.400;1.204.500;850;1.020", [998400, 1204500, 850, 1020]),
        ("998,400;1,204,500;850;0.5", [998400, 1204500, 850, 0.5]),
        ("1,234;0,5;2;3", [1.234, 0.5, 2, 3]),
        ("1.234;0.5;2;3", [1.234, 0.5, 2, 3]),
        ("1.234;1.204,5;2;3", [1234, 1204.5, 2, 3]),
        ("1.020;850;990;1.310", None),
        ("1,020;850;990;1,310", None),
        ("1.234;0.5;0,5;3", None),
        ("1.204.500;0.5;2;3", None),
    ],
)
@pytest.mark.parametrize("rows_between", [0, 300])
def test_the_whole_file_decides_the_style_of_its_numbers(permute, cells, values, rows_between):
    first, *others = cells.split(";")
    table = (
        f"gene;a;b;c;d\n1.1,5;{first};7;7;7\n"
        + "g;5;6;7;8\n" * rows_between
        + f"h;7;{';'.join(others)}\n"
    )
    if values is None:
        with pytest.raises(InputError, match="decimal or a thousands mark"):
            permute(table)
    else:
        found = permute(table).values
        assert [found["1.1,5"][0], *found["h"][1:]] == values


@pytest.mark.parametrize(
    "line",
    [
        '"x",1,"2",3,"4"',
        '"x ""y""",1,2,3,4',
        '"x, y",1,2,3,4',
        '"x,\n y",1,2,3,4',
        "\n,,,,\nx,1,2,3,4",
        '5" x, 1, "2",+3,4e0',
        "2-3,1,2,3,4,",
    ],
)
def test_odd_lines_far_down_are_read_like_those_at_the_top(permute, monkeypatch, line):
    monkeypatch.setattr("ispvalue.io.text.loading._CHUNK_CHARACTERS", 10_000)
    filler = "".join(f"g{k},{k},NA,,-{k}.5\n" for k in range(2500))
    top = permute(f"gene,a,b,c,d\n{line}\n{filler}").values
    assert [1, 2, 3, 4] in top.values()
    assert permute(f"gene,a,b,c,d\n{filler}{line}\n").values == top
    number = 2 * 2500 + line.count("\n") + 3
    with pytest.raises(InputError, match=f"line {number}, column 'c': 'high'"):
        permute(f"gene,a,b,c,d\n{filler}{line}\n{filler}z,1,2,high,4\n")


def test_a_variable(save):
    def read(table, samples=None, variable="age"):
        files = {"table": save("table", table), "samples": save("samples", samples)}
        return read_variable(VariableSettings(variable=variable, **files), Reading())

    beside = read(TABLE, "sample;age;sex\nd;40,5;f\nb;NA;m\na;7;f\nc;19;m\n")
    for data in (beside, read(TABLE + "age,7,,19,40.5\n")):
        assert (data.variable.tolist(), data.left_out) == ([7, 19, 40.5], 1)
        np.testing.assert_array_equal(data.values, [[11, 13, 14], [25, 27, 28]])
    with pytest.raises(InputError, match="'sex' holds text"):
        read(TABLE + "sex,f,m,f,m\n", variable="sex")
    with pytest.raises(InputError, match="'age' of the sample 'c': '>80' is not a number"):
        read(TABLE + "age,7,8,>80,9\n")


def test_reading_does_not_import_numba():
    code = "import sys, ispvalue.analyses.permute.reading, ispvalue.io.responses; "
    output = subprocess.check_output([sys.executable, "-c", code + "print('numba' in sys.modules)"])
    assert output.strip() == b"False"
