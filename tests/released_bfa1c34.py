"""What release bfa1c34 offered and stored, beyond what `released` describes.

Run with that release on PYTHONPATH, in an empty folder, this made the two files in
compatibility/bfa1c34. They are records: never make them again with later code.
"""

import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import released
import yaml
from scipy import stats

import ispvalue
from ispvalue.analyses.registry import ANALYSES

_TABLE = {"kind": "permute", "table": "table.csv", "groups": "samples.csv"}
_TISSUES = _TABLE | {"group_column": "tissue"}
CONFIG = released.CONFIG | {
    "analyses": released.CONFIG["analyses"]
    | {
        "paired": _TABLE | {"group_column": "group", "paired": "mouse", "screen": True},
        "anova": _TISSUES | {"statistic": "f"},
        "markers": _TISSUES | {"each_vs_rest": True},
        "associate": {
            "kind": "associate",
            "table": "table.csv",
            "samples": "samples.csv",
            "variable": "age",
        },
        "enrich": {"kind": "enrich", "ranks": "ranks.rnk", "sets": "sets.gmt"},
        "items": {"kind": "rasch", "responses": "exam.csv", "group_column": "language"},
    }
}


def _results():
    ones, values = np.eye(3, dtype=int), np.arange(18.0).reshape(6, 3) ** 2 % 7
    frame, groups = pd.DataFrame(values), list("aabbcc")
    scores = pd.Series(np.arange(20.0) - 9, [f"g{number}" for number in range(20)])
    calls = {
        "permutation_test": (([1.0, 2, 3], [4.0, 5, 6]), {}),
        "permutation_test of a table": ((frame[:3], frame[3:]), {}),
        "anova_test": ((values[:, 0], groups), {}),
        "association_test": ((values[:, 0], values[:, 1]), {}),
        "marker_test": ((frame, groups), {}),
        "enrichment_test": ((scores, {"top": scores.index[-5:]}), {"min_size": 2}),
        "jitter_test": (({"a": [0.1, 0.2], "b": [0.101, 0.3]},), {}),
        "matrix_test": ((ones,), {}),
        "rasch_interval": ((ones, values[:3]), {}),
        "rasch_interval of items": ((np.vstack([ones, 1 - ones]),), {"groups": list("ababab")}),
        "importance_test": ((1.0, np.positive, stats.norm(), stats.norm(1)), {}),
    }
    return {
        name: getattr(ispvalue, name.split()[0])(*arguments, **options, n_resamples=20, rng=0)
        for name, (arguments, options) in calls.items()
    }


def typed_fields():
    """Of each kind of result: its fields in order, each with its kind of value."""

    def typed(result):
        if isinstance(result, pd.DataFrame):
            return [[name, column.to_numpy().dtype.kind] for name, column in result.items()]
        names = [each.name for each in dataclasses.fields(result) if each.repr]
        return [[name, np.asarray(getattr(result, name)).dtype.kind] for name in names]

    return {name: typed(result) for name, result in _results().items()}


def attributes():
    """Of each kind of result: its methods and properties too, or a table's attrs."""

    def public(result):
        names = result.attrs if isinstance(result, pd.DataFrame) else dir(result)
        return [name for name in names if not name.startswith("_")]

    return {name: public(result) for name, result in _results().items()}


def _write_inputs():
    released.write_inputs(CONFIG)
    rng = np.random.default_rng(1)
    samples = pd.read_csv("labels.csv")
    samples["tissue"] = np.repeat(["gut", "liver", "lung"], 4)
    samples["mouse"] = np.tile(list("uvwxyz"), 2)
    samples["age"] = [3, 5, 4, 6, 2, 7, 11, 14, 12, 9, 15, 13]
    samples.to_csv("samples.csv", index=False)
    genes = [f"gene{number}" for number in range(120)]
    scores = pd.Series(np.sort(rng.normal(size=120))[::-1].round(3), genes)
    scores.to_csv("ranks.rnk", sep="\t", header=False)
    sets = {"top": genes[:40:2], "even": genes[::6], "bottom": genes[-32::2]}
    lines = ("\t".join([name, "na", *members]) + "\n" for name, members in sets.items())
    Path("sets.gmt").write_text("".join(lines))
    people = pd.Index([f"p{number}" for number in range(40)], name="person")
    exam = pd.DataFrame((rng.random((40, 4)) < 0.5) * 1, people, ["q1", "q2", "q3", "q4"])
    exam.assign(language=np.repeat(["native", "other"], 20)).to_csv("exam.csv")


def _record():
    _write_inputs()
    defaults = Path(ispvalue.__file__).parents[2] / "config/config.yaml"
    settings = {kind: each.settings.values({}) for kind, each in ANALYSES.items()}
    released.write_interface(
        {
            "parameters": released.parameters(),
            "result_fields": released.result_fields(),
            "typed_fields": typed_fields(),
            "attributes": attributes(),
            "flags": released.flags(),
            "settings": settings,
            "config": yaml.safe_load(defaults.read_text()),
            "rules": released.rules("."),
        }
    )
    run = [sys.executable, "-m", "ispvalue", "run", "--configfile", "mine.yaml", "-c1"]
    subprocess.run(run, check=True)
    released.pack([*Path().glob("*.csv"), Path("ranks.rnk"), Path("sets.gmt")])


if __name__ == "__main__":
    _record()
