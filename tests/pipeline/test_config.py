import re
import runpy

import pytest
import yaml
from truth import ROOT

from ispvalue.checks.registry import STUDIES
from ispvalue.core.errors import InputError
from ispvalue.pipeline.config import resolve_config

SCHEMA = ROOT / "workflow/schemas/config.schema.yaml"
DEFAULTS = yaml.safe_load((ROOT / "config/config.yaml").read_text())
MATRIX = {"kind": "matrix", "matrix": "m.csv"}


def test_schema_defaults_and_manual_are_in_step():
    known = yaml.safe_load(SCHEMA.read_text())["properties"]
    assert known.keys() == DEFAULTS.keys()
    keys = set(DEFAULTS)
    for study in STUDIES:
        assert known[study]["properties"].keys() == DEFAULTS[study].keys()
        keys |= DEFAULTS[study].keys()
    assert DEFAULTS["studies"] == known["studies"]["items"]["enum"] == list(STUDIES)
    assert keys <= set(
        re.findall(r"`(\w+)`", (ROOT / "config/README.md").read_text(encoding="utf-8"))
    )


def test_the_manual_has_the_analyses_keys():
    tables = runpy.run_path(ROOT / "scripts/generate-docs.py")["key_tables"]()
    manual = (ROOT / "config/README.md").read_text(encoding="utf-8")
    assert tables in manual, "run `make generated`"


def test_numbers_may_arrive_as_text():
    changes = {
        "seed": "7",
        "studies": "cauchy,table",
        "cauchy": {"tests": "1e3", "n_resamples": ["10"]},
    }
    config = resolve_config(DEFAULTS | changes, ROOT)
    assert (config["seed"], config["studies"]) == (7, ["cauchy", "table"])
    assert config["cauchy"] == DEFAULTS["cauchy"] | {"tests": 1000, "n_resamples": [10]}


@pytest.mark.parametrize(("given", "expected"), [("auto", False), (True, True), ("True", True)])
def test_analyses_turn_the_replication_off_unless_it_is_asked_for(given, expected):
    config = resolve_config(DEFAULTS | {"replication": given, "analyses": {"a": MATRIX}}, ROOT)
    assert config["replication"] is expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sead": 1}, "unknown key sead: did you mean seed"),
        ({"cauchy": {"test": 1}}, "unknown key cauchy.test"),
        ({"chunks": 0}, "chunks is wrong"),
        ({"chunks": "nan"}, "chunks is wrong"),
        ({"analyses": {"../up": MATRIX}}, "does not match"),
        ({"analyses": {"a": {"matrix": "m.csv"}}}, "'kind' is a required"),
        ({"analyses": {"a": {"kind": "matrix"}}}, "'matrix' is a required"),
        ({"analyses": {"a": MATRIX | {"alpha": 0.1}}}, "unknown key analyses.a.alpha"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        resolve_config(DEFAULTS | change, ROOT)
