"""An analysis needs no more than its recipe, and its stages get back what they gave."""

import pickle
import re
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from truth import ROOT
from workflows import call

from ispvalue.analyses.registry import ANALYSES
from ispvalue.checks.registry import STUDIES
from ispvalue.cli.main import main
from ispvalue.core.errors import InputError
from ispvalue.io import store
from ispvalue.io.records import from_record, to_record
from ispvalue.io.results import read_results
from ispvalue.io.rows import Rows, StoredRows
from ispvalue.pipeline.config import resolve_config
from ispvalue.pipeline.plan import check_inputs, make_plans
from ispvalue.recipes.deferred import origin
from ispvalue.recipes.options import FILE, NUMBER, SWITCH, Options, option

STAMP = {"stage": "test", "config": {}, "code_digest": "abc"}
MATRIX = np.arange(35.0).reshape(7, 5) % 3


class Settings(Options):
    path: Path | None = option(FILE, "data")
    early: bool = option(SWITCH, "data", default=False)
    level: float = option(
        NUMBER,
        lambda values: "sample" if values["early"] else "summary",
        default=lambda values: 1 if values["early"] else 2,
    )


class Pair(NamedTuple):
    first: np.ndarray
    second: int


@dataclass(frozen=True)
class Output:
    rows: Rows
    whole: np.ndarray
    names: list[str]
    pair: Pair
    absent: Pair | None
    table: pd.DataFrame


def test_a_stage_sees_only_its_own_settings():
    assert Settings("sample", early=True, path="a").level == 1
    assert (Settings().level, Settings().path, Settings(path="a").path) == (2, None, Path("a"))
    with pytest.raises(AttributeError, match="later stage"):
        _ = Settings("sample").level


@pytest.mark.parametrize("recipe", [*ANALYSES.values(), *STUDIES.values()], ids=lambda r: r.name)
def test_every_deferred_stage_exists(recipe):
    assert all(callable(origin(each).load()) for each in recipe.functions.values())
    assert pickle.loads(pickle.dumps(recipe)) == recipe  # as Snakemake hands it to a job


@pytest.fixture(scope="module", params=[np.asarray, sparse.csr_array])
def saved(request, tmp_path_factory):
    table = pd.DataFrame({"mean a/b": [1.5], "%2F": ["é"], ".": [True]})
    output = Output(request.param(MATRIX), MATRIX, [], Pair(np.ones(2), 3), None, table)
    store.save(path := tmp_path_factory.mktemp("store") / "file.h5", to_record(output), STAMP)
    return path, output


def test_typed_outputs_come_back(saved):
    path, output = saved
    back = from_record(Output, store.load(path))
    assert type(back.rows) is type(output.rows)
    assert (back.names, back.pair.second, back.absent) == ([], 3, None)
    pd.testing.assert_frame_equal(back.table, output.table)


def test_a_field_that_an_earlier_file_lacks_takes_its_default():
    @dataclass
    class Later:
        old: int
        absent: int | None
        base: float = 2.0
        names: list[str] = field(default_factory=list)

    assert from_record(Later, {"old": 1}) == Later(1, None, 2.0, [])
    assert from_record(Later, {"old": 1, "base": 10.0}).base == 10


@given(st.slices(7) | st.lists(st.integers(-7, 6)).map(lambda rows: np.array(rows, int)))
def test_a_chunk_reads_the_rows_it_asks_for(saved, rows):
    with store.opened(saved[0], STAMP) as record:
        back = from_record(Output, record)
        assert (type(back.rows), type(back.whole)) == (StoredRows, np.ndarray)
        np.testing.assert_array_equal(sparse.csr_array(back.rows[rows]).toarray(), MATRIX[rows])


def test_damage_to_a_large_file_is_named_once_it_is_met(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_LARGEST_ALWAYS_CHECKED", 0)
    (cut := tmp_path / "cut.h5").write_bytes(saved[0].read_bytes()[:-900])
    with pytest.raises(InputError, match="cut short"), store.opened(cut, STAMP):
        pass


def test_read_results_refuses_other_files(saved):
    for path in (saved[0], ROOT / "README.md"):
        with pytest.raises(InputError, match=r"not the results\.h5"):
            read_results(path)


def test_check_prints_the_reading_that_the_results_keep(tmp_path):
    command = ["matrix", str(ROOT / "examples/occurrences.csv"), "--out", str(tmp_path / "out")]
    checked = CliRunner().invoke(main, [*command, "--check"]).stdout.splitlines()
    assert checked
    assert not list(tmp_path.iterdir())
    CliRunner().invoke(main, command, catch_exceptions=False)
    assert checked == list(store.load(tmp_path / "out/results.h5")["reading"]["lines"])
    assert "Missing option '--out'" in CliRunner().invoke(main, command[:2]).stderr


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ({"analysis": "a"}, None),
        ("./results/analyses/a/results.csv", None),
        ({"analysis": "c"}, "the config has only a, b"),
        ({"analysis": "b"}, "its own results.csv"),
        ("results/analyses/c/results.csv", "does not exist"),
    ],
)
def test_one_analysis_as_the_input_of_another(source, error):
    def inputs():
        first = {"kind": "matrix", "matrix": str(ROOT / "examples/occurrences.csv")}
        config = {"analyses": {"a": first, "b": {"kind": "matrix", "matrix": source}}}
        check_inputs(plans := make_plans(resolve_config(config, ROOT))[1])
        return plans[1].inputs

    if error:
        with pytest.raises(InputError, match=error):
            inputs()
    else:
        assert inputs() == ("results/analyses/a/results.csv",)


def test_the_manuals_new_analysis_takes_one_folder_and_one_line(tmp_path):
    analyses = shutil.copytree(ROOT / "src", tmp_path / "src") / "ispvalue/analyses"
    (analyses / "ones").mkdir()
    manual = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    *files, (_, line) = re.findall(r"```py\n# (\S+)\n(.*?)```", manual, re.DOTALL)
    for name, code in files:
        (analyses / "ones" / name).write_text(code)
    registry = analyses / "registry.py"
    registry.write_text(line + registry.read_text(encoding="utf-8"), encoding="utf-8")
    (tmp_path / "m.csv").write_text("1,1,1\n0,1,1\n0,0,1\n")
    command = [sys.executable, "-m", "ispvalue", "ones", "m.csv", "--least", "0.6", "--out", "out"]
    assert "2 rows are full" in call(command, tmp_path, environment={"PYTHONPATH": "src"})
    assert read_results(tmp_path / "out").full.tolist() == [True, True, False]
