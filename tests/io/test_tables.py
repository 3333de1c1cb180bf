"""Every reader of tables, on the same content saved in many ways."""

import datetime
import gzip
import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.io.covariates import read_covariate
from ispvalue.io.features.request import LabelFlags, Request
from ispvalue.io.features.samples import read_samples
from ispvalue.io.matrices import read_binary
from ispvalue.io.reading import ReadOptions
from ispvalue.io.spikes.read import read_spikes
from ispvalue.io.spikes.trains import SpikeOptions
from ispvalue.io.text.numbers import NumberStyle

FILES = {
    "table": "gene,a,007,NA,d\n007,1.5,-2.25,3,4\nNA,1e-3,0.5,7,8\n"
    "1-Mar,9,10,11,1234.5\nGène,0,1,2,3\n",
    "labels": "sample,group\nNA,x\nd,y\na,x\n007,y\n",
    "matrix": "species,s1,s2,s3\nfinch,1,0,1\nrhé,0,1,1\nNA,1,0,0\n",
    "covariate": "species,s3,s1,s2\nNA,0.5,1,2\nfinch,3,4.25,5\nrhé,6,7,-8.5\n",
    "spikes": "unit,time\n007,0.125\nNA,0.25\n007,0.5\nNA,0.0625\né,2.5\n",
}


def workbook(text, extra_sheet=False):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        number = re.compile(r"-?(?!00)[\d.]+(e-3)?")
        book.active.append([float(c) if number.fullmatch(c) else c for c in line.split(",")])
    book.active.insert_rows(1, 2)
    book.active.insert_cols(1)
    book.create_sheet("Notes").append(["Read me"])
    if extra_sheet:
        book.copy_worksheet(book.active)
    book.save(content)
    return content.getvalue()


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


FORMS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": quoted,
    "gzip": lambda text: gzip.compress(text.encode()),
    "xlsx": workbook,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "mac lines": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "titles": lambda text: "My results\n# by hand, twice\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "minus sign": lambda text: text.replace(",-", ",−"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301"),
    "short header": lambda text: text if text.startswith("unit") else quoted(text.split(",", 1)[1]),
    "empty corner": lambda text: text if text.startswith("unit") else text[text.index(",") :],
}


@pytest.fixture
def read(tmp_path):
    def read(options=None, **changes):
        options = options or ReadOptions()
        for name, content in (FILES | changes).items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        request = Request(tmp_path / "table", options, LabelFlags("", "", ""))
        features = read_samples(request, tmp_path / "labels")
        matrix = read_binary(tmp_path / "matrix", options, 1000)
        return {
            "features": features.features,
            "values": np.nan_to_num(features.values, nan=-99).tolist(),
            "groups": features.annotations[0].cells,
            "matrix": matrix.values.tolist(),
            "covariate": read_covariate(tmp_path / "covariate", options, matrix).tolist(),
            "spikes": {
                k: v.tolist()
                for k, v in read_spikes(tmp_path / "spikes", options, SpikeOptions()).trains.items()
            },
        }

    return read


def test_the_clean_files(read):
    assert read() == {
        "features": ["007", "NA", "1-Mar", "Gène"],
        "values": [[1.5, -2.25, 3, 4], [0.001, 0.5, 7, 8], [9, 10, 11, 1234.5], [0, 1, 2, 3]],
        "groups": ["x", "y", "x", "y"],
        "matrix": [[1, 0, 1], [0, 1, 1], [1, 0, 0]],
        "covariate": [[4.25, 5, 3], [7, -8.5, 6], [1, 2, 0.5]],
        "spikes": {"007": [0.125, 0.5], "NA": [0.25, 0.0625], "é": [2.5]},
    }


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FILES)
def test_every_form_reads_like_the_clean_file(read, name, form):
    assert read(**{name: FORMS[form](FILES[name])}) == read()


def test_legacy_code_pages(read):
    with pytest.warns(AnalysisWarning, match="Windows-1252"):
        assert read(table=FILES["table"].encode("cp1252")) == read()
    files = {name: text.encode("cp850") for name, text in FILES.items()}
    assert read(ReadOptions(encoding="cp850"), **files) == read()


def columns_of(text):
    return list(zip(*(line.split(",") for line in text.splitlines()), strict=True))


def test_other_layouts(read):
    columns = columns_of(FILES["table"])
    assert read(table="\n".join(map(",".join, columns))) == read()
    names_last = zip(*columns[1:], columns[0], strict=True)
    assert read(table="\n".join(map(",".join, names_last))) == read()
    assert read(labels="x NA\ny d\nx a\ny 007\n") == read()
    assert read(matrix="1 0 1\n0 1 1\n1 0 0\n", covariate="4.25,5,3\n7,-8.5,6\n1,2,.5\n") == read()
    assert (
        read(
            matrix="id,1,2,3\n1,1,0,1\n2,0,1,1\n3,TRUE,FALSE,0\n",
            covariate="4.25,5,3\n7,-8.5,6\n1,2,.5\n",
        )
        == read()
    )


def test_remarks_and_totals_are_left_out_with_a_warning(read):
    with pytest.warns(AnalysisWarning, match=r"column \(text\): 'note'"):
        assert read(table=FILES["table"].replace("\n", ",note\n")) == read()
    with pytest.warns(AnalysisWarning, match="totals"):
        assert read(matrix=FILES["matrix"] + "Total,2,1,2\n") == read()


def test_npy_samples_are_named_by_number(read):
    def saved(values):
        np.save(content := io.BytesIO(), values)
        return content.getvalue()

    clean = read()
    arrays = {name: saved(clean[name]) for name in ("matrix", "covariate")}
    found = read(table=saved(clean["values"][:3]), labels="4,y\n1,x\n2,y\n3,x\n", **arrays)
    assert found == clean | {"features": ["1", "2", "3"], "values": clean["values"][:3]}
    with pytest.raises(InputError, match="matched by name"):
        read(table=saved(clean["values"]))
    with pytest.raises(InputError, match="no plain NumPy array"):
        read(table=saved(np.array([{}])))


def test_a_workbook_shows_names_through_their_format(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(FILES["table"])))
    for place, value, style in (("B4", 7, "000"), ("B6", datetime.date(2020, 3, 1), "d-mmm")):
        book.active[place], book.active[place].number_format = value, style
    book.save(content := io.BytesIO())
    assert read(table=content.getvalue()) == read()
    assert read(ReadOptions(sheet="Sheet"), table=workbook(FILES["table"], True)) == read()


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", "#N/A", "null", ".", "-"])
def test_missing_values(read, spelling):
    assert read(table=FILES["table"].replace("-2.25", spelling))["values"][0] == [1.5, -99, 3, 4]


@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert NumberStyle.infer([text], None).parse_all([text]) == [cents / 100]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("table", "-2.25", "high", "line 2, column '007': 'high' is not a number"),
        ("table", "-2.25", "1_0", "not a number"),
        ("table", "-2.25", '"1,234"', "set the decimal option"),
        ("table", ",d\n", ",a\n", "repeats the samples 'a'"),
        ("table", ",7,8", ",7,8,9", "line 3 has 6 cells"),
        ("table", "1-Mar", '"1-Mar', "line 4.*quotation marks"),
        ("matrix", "rhé,0", "rhé,2", "line 3, column 's1' is 2"),
        ("matrix", "rhé,0", "rhé,NA", "line 3, column 's1' is missing"),
        ("covariate", "finch", "wren", "'finch', 'wren' are in only one"),
        ("covariate", "4.25", "", "line 3, column 's1' is missing"),
        ("spikes", "0.25", "soon", "line 3, column 'time'"),
        ("spikes", "0.25", "", "line 3 has no finite time"),
    ],
)
def test_mistakes_are_named(read, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}.*{message}|{message}.*{name}"):
        read(**{name: FILES[name].replace(old, new)})


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: b"", "empty"),
        (lambda text: gzip.compress(text.encode())[:-12], "cut short"),
        (lambda text: workbook(text)[:900], "no readable xlsx"),
        (lambda text: workbook(text, True), "name one"),
        (lambda text: bytes(range(256)), "not a text"),
    ],
)
def test_unreadable_files(read, name, damage, message):
    with pytest.raises(InputError, match=message):
        read(**{name: damage(FILES[name])})


def test_sizes_past_the_limits_are_refused(read, tmp_path):
    with pytest.raises(InputError, match="limit of 1,000 cells"):
        read(matrix="0,1\n" * 10_000)
    with (tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(2**34)
    with pytest.raises(InputError, match="limit of 8 GB"):
        read_binary(tmp_path / "huge", ReadOptions(), 1000)
