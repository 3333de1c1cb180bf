"""What release 0.1.0 offered and stored.

Run with that release on PYTHONPATH, in an empty folder, this made interface.json and
workflow.tar.xz. They are records: never make them again with later code.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import ispvalue
from ispvalue.cli.main import main

CONFIG = {
    "chunks": 1,
    "replication": True,
    "studies": ["cauchy"],
    "cauchy": {"tests": 60, "extra_alternatives": 20},
    "analyses": {
        "permute": {"kind": "permute", "table": "table.csv", "groups": "labels.csv"},
        "jitter": {"kind": "jitter", "spikes": "spikes.csv"},
        "matrix": {"kind": "matrix", "matrix": "matrix.csv"},
        "rasch": {"kind": "rasch", "responses": "matrix.csv", "covariate": "covariate.csv"},
    },
}


def parameters():
    """Of each public function: every parameter's kind and default."""
    return {
        name: [
            [each.name, each.kind.name, repr(each.default)]
            for each in inspect.signature(getattr(ispvalue, name)).parameters.values()
        ]
        for name in ispvalue.__all__
    }


def flags():
    def described(flag):
        info = flag.to_info_dict()
        return {"nargs": info["nargs"], "choices": list(info["type"].get("choices", []))}

    return {
        name: {flag.opts[0]: described(flag) for flag in command.params}
        for name, command in main.commands.items()
    }


def result_fields():
    def fields(result):
        if isinstance(result, pd.DataFrame):
            return list(result)
        return [each.name for each in dataclasses.fields(result) if each.repr]

    from scipy import stats

    ones = np.eye(3, dtype=int)
    results = {
        "permutation_test": ([1.0, 2, 3], [4.0, 5, 6]),
        "jitter_test": ({"a": [0.1, 0.2], "b": [0.101, 0.3]},),
        "matrix_test": (ones,),
        "rasch_interval": (ones, np.arange(9.0).reshape(3, 3) ** 2),
        "importance_test": (1.0, np.positive, stats.norm(), stats.norm(1)),
    }
    return {
        name: fields(getattr(ispvalue, name)(*arguments, n_resamples=20, rng=0))
        for name, arguments in results.items()
    }


def rules(folder):
    """Each rule's outputs, for the whole replication and an analysis of each kind."""
    command = [sys.executable, "-m", "ispvalue", "run", "--dry-run", "--forceall", "all", "archive"]
    studies = "studies=cauchy,gaussian,rasch,table,finch,recording,calibration"
    command += ["--configfile", "mine.yaml", "--config", "chunks=2", studies]
    text = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    text, found = text.replace(" (update)", ""), {}  # a flag, and no part of the path
    for name, body in re.findall(r"^(?:local)?rule (\S+):\n((?:    .*\n)*)", text, re.MULTILINE):
        outputs = "".join(re.findall(r"^    output: (.*)", body, re.MULTILINE)).split(", ")
        found[name] = sorted({*found.get(name, []), *filter(None, outputs)})
    return dict(sorted(found.items()))


def write_inputs(config):
    rng = np.random.default_rng(0)
    samples = [f"s{number}" for number in range(12)]
    values = rng.normal(size=(3, 12)) + np.outer([4, 0, 0], np.arange(12) < 6)
    pd.DataFrame(values.round(2), ["up", "=flat", "007"], samples).to_csv("table.csv")
    labels = {"sample": samples, "group": np.repeat(["a", "b"], 6)}
    pd.DataFrame(labels).to_csv("labels.csv", index=False)
    times = rng.uniform(0, 20, 60).round(3)
    spikes = {"unit": np.repeat(["a", "b"], 60), "time_s": np.append(times, times + 0.002).round(3)}
    pd.DataFrame(spikes).to_csv("spikes.csv", index=False)
    np.savetxt("matrix.csv", rng.random((14, 5)) < 0.5, "%d", ",")
    np.savetxt("covariate.csv", rng.normal(size=(14, 5)), "%.2f", ",")
    Path("mine.yaml").write_text(yaml.safe_dump(config))


def write_interface(interface):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in interface.items())
    Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def pack(inputs):
    def anonymous(member):
        """Logs hold the machine's paths."""
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return None if "/logs" in member.name else member

    with tarfile.open("workflow.tar.xz", "w:xz") as archive:
        for path in ["mine.yaml", *sorted(inputs), "results"]:
            archive.add(path, filter=anonymous)


def _record():
    from ispvalue.analysis.options import KINDS

    write_inputs(CONFIG)
    defaults = Path(ispvalue.__file__).parents[2] / "config/config.yaml"
    interface = {
        "parameters": parameters(),
        "result_fields": result_fields(),
        "flags": flags(),
        "settings": {k: {o.name: o.default for o in kind.options} for k, kind in KINDS.items()},
        "config": yaml.safe_load(defaults.read_text()),
        "rules": rules("."),
    }
    write_interface(interface)
    subprocess.run([sys.executable, "-m", "ispvalue", "run", "--configfile", "mine.yaml", "-c1"])
    pack(Path().glob("*.csv"))


if __name__ == "__main__":
    _record()
