"""A file for each rule that changes when, and only when, its settings or code do."""

import json
from pathlib import Path

from ispvalue.io.atomic import write_file
from ispvalue.pipeline.digest import code_digest
from ispvalue.pipeline.plan import Config, Plan, replication_folder
from ispvalue.recipes.deferred import DeferredFunction
from ispvalue.recipes.options import STAGES


def _replication_digest(function: str) -> str:
    return code_digest(DeferredFunction("ispvalue.pipeline.replication", function))


def write_stamps(config: Config, plans: list[Plan]) -> None:
    stamps = {plan.stamp_file(stage): plan.stamp(stage) for plan in plans for stage in STAGES}
    if config["replication"]:
        folder = f"{replication_folder(config)}/stamps"
        stamps[f"{folder}/covariates.json"] = {
            "seed": config["seed"],
            "code_digest": _replication_digest("write_covariates"),
        }
        stamps[f"{folder}/verify.json"] = {
            "studies": config["studies"],
            "code_digest": _replication_digest("write_verification"),
        }
    for path, stamp in stamps.items():
        content = json.dumps(stamp, indent=1, sort_keys=True).encode() + b"\n"
        if not Path(path).exists() or Path(path).read_bytes() != content:
            write_file(path, content)
