"""The two promises: programs written for release 0.1.0 work, and what it stored opens."""

import inspect
import json
import tarfile

import pandas as pd
import pytest
import released
from truth import ROOT
from workflows import rules_in, workflow

from ispvalue.analyses.registry import ANALYSES
from ispvalue.io.results import read_results
from ispvalue.io.store import load
from ispvalue.pipeline.config import resolve_config

HERE = ROOT / "tests/compatibility"
RELEASE = json.loads((HERE / "interface.json").read_text())
KINDS = list(RELEASE["settings"])
REQUIRED = repr(inspect.Parameter.empty)
PRECISION = "n_resamples"  # its default may change, since that changes no meaning


@pytest.fixture
def old_folder(tmp_path):
    with tarfile.open(HERE / "workflow.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_calls():
    now = released.parameters()
    for function, old in RELEASE["parameters"].items():
        positional = [name for name, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
        assert [each[:2] for each in now[function][: len(positional)]] == [
            [name, "POSITIONAL_OR_KEYWORD"] for name in positional
        ]
        defaults = {name: default for name, _, default in now[function]}
        for name, _, default in old:
            assert default in (defaults.pop(name), REQUIRED) or name == PRECISION, (function, name)
        assert REQUIRED not in defaults.values(), function


@pytest.mark.filterwarnings("ignore::ispvalue.core.errors.AnalysisWarning")
def test_fields_of_results():
    now = released.result_fields()
    for function, fields in RELEASE["result_fields"].items():
        assert set(fields) <= set(now[function]), function


def test_flags():
    now = released.flags()
    for command, flags in RELEASE["flags"].items():
        for flag, old in flags.items():
            assert now[command][flag]["nargs"] == old["nargs"], (command, flag)
            assert set(old["choices"]) <= set(now[command][flag]["choices"]), (command, flag)


@pytest.mark.parametrize("kind", KINDS)
def test_settings_and_their_defaults(kind):
    old, given = RELEASE["settings"][kind], released.CONFIG["analyses"][kind]
    now = ANALYSES[kind].settings.values({})
    assert {name for name in old if now[name] != old[name]} <= {PRECISION}
    assert resolve_config({"analyses": {"a": old | given}}, ROOT)["analyses"]["a"]["kind"] == kind


def test_the_whole_config():
    assert resolve_config(RELEASE["config"], ROOT)["replication"] is True


@pytest.mark.parametrize("kind", KINDS)
def test_stored_results_open_whole(old_folder, kind):
    folder = old_folder / "results/analyses" / kind
    table = read_results(folder / "results.h5")
    text = {name: str for name in table if table[name].dtype.kind not in "biuf"}
    written = pd.read_csv(folder / "results.csv", dtype=text)
    written = written.fillna(dict.fromkeys(text, "")).replace("'=flat", "=flat")
    pd.testing.assert_frame_equal(table, written, check_dtype=False, rtol=1e-12, atol=0)
    assert table.attrs["lines"]


@pytest.mark.system
def test_rule_names_and_output_paths(old_folder):
    now = released.rules(old_folder)
    for rule, outputs in RELEASE["rules"].items():
        assert set(outputs) <= set(now[rule]), rule


@pytest.mark.system
def test_its_results_folder_is_rerun_in_place(old_folder):
    def stored():
        return {kind: load(old_folder / f"results/analyses/{kind}/results.h5") for kind in KINDS}

    before, files = stored(), set((old_folder / "results").rglob("*"))
    redone = rules_in(workflow(old_folder, "--configfile", "mine.yaml"))
    assert {f"analysis_{kind}_data" for kind in KINDS} | {"cauchy_data", "verdict"} <= redone
    assert files <= set((old_folder / "results").rglob("*"))
    for kind, now in stored().items():
        assert before[kind].keys() <= now.keys(), kind
        assert before[kind]["results"].keys() <= now["results"].keys(), kind
        # These do not depend on the draws.
        for name in {"feature", "statistic", "rejected", "count"} & before[kind]["results"].keys():
            old = before[kind]["results"][name].tolist()
            assert now["results"][name].tolist() == pytest.approx(old), (kind, name)
    assert "Nothing to be done" in workflow(old_folder, "--configfile", "mine.yaml")
