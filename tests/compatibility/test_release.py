"""The two promises: programs written for a release work, and what it stored opens."""

import inspect
import json
import shutil
import tarfile

import pandas as pd
import pytest
import released
import released_bfa1c34
from truth import ROOT
from workflows import rules_in, workflow

from ispvalue.analyses.registry import ANALYSES
from ispvalue.io.results import read_results
from ispvalue.io.store import load
from ispvalue.pipeline.config import resolve_config

HERE = ROOT / "tests/compatibility"
FOLDERS = {"0.1.0": HERE, "bfa1c34": HERE / "bfa1c34"}
ANALYSES_RUN = {
    "0.1.0": released.CONFIG["analyses"],
    "bfa1c34": released_bfa1c34.CONFIG["analyses"],
}
INTERFACES = {name: json.loads((at / "interface.json").read_text()) for name, at in FOLDERS.items()}
REQUIRED = repr(inspect.Parameter.empty)
PRECISION = "n_resamples"  # its default may change, since that changes no meaning


pytestmark = pytest.mark.filterwarnings("ignore::ispvalue.core.errors.AnalysisWarning")


@pytest.fixture(params=FOLDERS)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return INTERFACES[release]


@pytest.fixture
def old_folder(release, tmp_path):
    with tarfile.open(FOLDERS[release] / "workflow.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_calls(interface):
    now = released.parameters()
    for function, old in interface["parameters"].items():
        positional = [name for name, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
        assert [each[:2] for each in now[function][: len(positional)]] == [
            [name, "POSITIONAL_OR_KEYWORD"] for name in positional
        ]
        defaults = {name: default for name, _, default in now[function]}
        for name, _, default in old:
            assert default in (defaults.pop(name), REQUIRED) or name == PRECISION, (function, name)
        assert REQUIRED not in defaults.values(), function


def test_fields_of_results(interface):
    now = released.result_fields()
    for function, fields in interface["result_fields"].items():
        assert set(fields) <= set(now[function]), function


def test_fields_keep_their_places_and_types():
    """A table's columns go by name, so others may come between them."""
    now, attributes = released_bfa1c34.typed_fields(), released_bfa1c34.attributes()
    for result, old in INTERFACES["bfa1c34"]["typed_fields"].items():
        is_table = result.startswith(("marker", "enrichment", "jitter")) or "items" in result
        kept = [each for each in now[result] if each in old] if is_table else now[result]
        assert kept[: len(old)] == old, result
    for result, old in INTERFACES["bfa1c34"]["attributes"].items():
        assert set(old) <= set(attributes[result]), result


def test_flags(interface):
    now = released.flags()
    for command, flags in interface["flags"].items():
        for flag, old in flags.items():
            assert now[command][flag]["nargs"] == old["nargs"], (command, flag)
            assert set(old["choices"]) <= set(now[command][flag]["choices"]), (command, flag)


def test_settings_and_their_defaults(release, interface):
    for given in ANALYSES_RUN[release].values():
        kind = given["kind"]
        old, now = interface["settings"][kind], ANALYSES[kind].settings.values({})
        assert {name for name in old if now[name] != old[name]} <= {PRECISION}, kind
        config = resolve_config({"analyses": {"a": old | given}}, ROOT)
        assert config["analyses"]["a"]["kind"] == kind


def test_the_whole_config(interface):
    assert resolve_config(interface["config"], ROOT)["replication"] is True


def test_stored_results_open_whole(release, old_folder):
    for analysis in ANALYSES_RUN[release]:
        folder = old_folder / "results/analyses" / analysis
        table = read_results(folder / "results.h5")
        text = {name: str for name in table if table[name].dtype.kind not in "biuf"}
        written = pd.read_csv(folder / "results.csv", dtype=text)
        written = written.fillna(dict.fromkeys(text, "")).replace("'=flat", "=flat")
        pd.testing.assert_frame_equal(table, written, check_dtype=False, rtol=1e-12, atol=0)
        assert table.attrs["lines"]


def test_every_cached_stage_opens(release, old_folder):
    files = list(old_folder.rglob("*.h5"))
    assert len(files) == 3 * (len(ANALYSES_RUN[release]) + 1)  # and one study
    assert all(load(file) for file in files)


@pytest.mark.system
def test_rule_names_and_output_paths(interface, old_folder):
    shutil.rmtree(old_folder / "results")  # the rule `stamps` lists only those that are outdated
    now = released.rules(old_folder)
    for rule, outputs in interface["rules"].items():
        assert set(outputs) <= set(now[rule]), rule


@pytest.mark.system
def test_its_results_folder_is_rerun_in_place(release, old_folder):
    names = ANALYSES_RUN[release]

    def stored():
        return {name: load(old_folder / f"results/analyses/{name}/results.h5") for name in names}

    before, files = stored(), set((old_folder / "results").rglob("*"))
    redone = rules_in(workflow(old_folder, "--configfile", "mine.yaml"))
    assert {f"analysis_{name}_render" for name in names} | {"cauchy_render", "verdict"} <= redone
    assert files <= set((old_folder / "results").rglob("*"))
    for name, now in stored().items():
        assert before[name].keys() <= now.keys(), name
        assert before[name]["results"].keys() <= now["results"].keys(), name
        # These do not depend on the draws.
        for column in {"feature", "statistic", "rejected", "count"} & before[name][
            "results"
        ].keys():
            old = before[name]["results"][column].tolist()
            assert now["results"][column].tolist() == pytest.approx(old), (name, column)
    assert "Nothing to be done" in workflow(old_folder, "--configfile", "mine.yaml")
