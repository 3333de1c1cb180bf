"""Keeps the workflow's results in step with its settings, code and inputs.

Snakemake's own triggers need its records, and do not see the package's code. So each rule has a
stamp file among its inputs, with its settings and a digest of its code. Reading the Snakefile only
finds the stamps that are out of date. The rule `stamps` rewrites them, under Snakemake's lock, and
all that depends on them reruns.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from ispvalue.core.errors import InputError
from ispvalue.io.atomic import write_file
from ispvalue.io.folders import files_of
from ispvalue.pipeline.digest import code_digest
from ispvalue.pipeline.plan import Config, Locate, Plan, replication_folder
from ispvalue.pipeline.task import LARGEST_HASHED_FILE
from ispvalue.recipes.deferred import DeferredFunction
from ispvalue.recipes.options import STAGES, Stage


def _as_text(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=1, sort_keys=True) + "\n"


def _holds(path: str, text: str) -> bool:
    return Path(path).is_file() and Path(path).read_bytes() == text.encode()


def _stamp_text(plan: Plan, stage: Stage) -> str:
    """Inputs are left to the receipt, because a rule may have yet to make them."""
    return _as_text(plan.stamp(stage, dict.fromkeys(plan.task.inputs, "given")))


def receipt_text(plan: Plan) -> str:
    """The inputs as they are now. Large files are not read for this, so their dates count."""
    files = (file for path in plan.task.inputs.values() for file in files_of(path))
    found = (file.stat() for file in files if file.is_file())
    dates = [each.st_mtime_ns for each in found if each.st_size > LARGEST_HASHED_FILE]
    return _as_text({"fingerprints": plan.task.fingerprints(), "dates_of_large_files": dates})


def received(plan: Plan) -> dict[str, str]:
    """The fingerprints of the inputs that the data job read."""
    try:
        return json.loads(Path(plan.receipt).read_bytes())["fingerprints"]
    except (ValueError, KeyError):
        raise InputError(f"{plan.receipt} is damaged. Run again.") from None


def done_text(plan: Plan, stage: Stage) -> str:
    """For `plan.done_file`."""
    receipt = Path(plan.receipt).read_bytes() if Path(plan.receipt).is_file() else b""
    return hashlib.sha256(_stamp_text(plan, stage).encode() + receipt).hexdigest() + "\n"


def is_done(plan: Plan, stage: Stage) -> bool:
    """Dates cannot tell: Snakemake dates the files that it restores after a failed job anew."""
    return _holds(plan.done_file(stage), done_text(plan, stage))


def check_stamp(plan: Plan, stage: Stage) -> None:
    """A job reads the code anew, and on a cluster the config too."""
    if not _holds(plan.stamp_file(stage), _stamp_text(plan, stage)):
        raise InputError(f"the settings or code of {plan.name} changed during the run. Run again.")


def _replication_stamps(config: Config) -> dict[str, str]:
    covariates = code_digest(DeferredFunction("ispvalue.paper.rasch.covariates", "covariates_csv"))
    verification = code_digest(
        DeferredFunction("ispvalue.pipeline.replication", "write_verification"),
        DeferredFunction("ispvalue.pipeline.verdict", "write_verdict"),
    )
    stamps = {
        "covariates": {"seed": config["seed"], "code_digest": covariates},
        "verify": {"studies": config["studies"], "code_digest": verification},
    }
    folder = replication_folder(config)
    return {f"{folder}/stamps/{name}.json": _as_text(stamp) for name, stamp in stamps.items()}


def outdated_stamps(config: Config, plans: list[Plan], locate: Locate = str) -> dict[str, str]:
    """Their paths, and what they should hold."""
    stamps = {plan.stamp_file(each): _stamp_text(plan, each) for plan in plans for each in STAGES}
    if config["replication"]:
        stamps |= _replication_stamps(config)
    due = {
        plan.stamp_file("data")
        for plan in plans
        if not _holds(plan.located().receipt, receipt_text(plan))
    }
    due |= {
        plan.stamp_file(stage)
        for plan in plans
        for stage in STAGES[2:]
        if plan.task.is_analysis and not is_done(plan.located(), stage)
    }
    return {
        path: text for path, text in stamps.items() if path in due or not _holds(locate(path), text)
    }


def newer_than(paths: Iterable[str]) -> IO[bytes]:
    """An empty temporary file. As an input, it makes a rule run whatever Snakemake remembers.

    It is dated by the files, since the clock of their file system may not be ours.
    """
    file = tempfile.NamedTemporaryFile(prefix="ispvalue-changed-")  # noqa: SIM115
    date = max((os.stat(path).st_mtime for path in paths if os.path.exists(path)), default=0)
    os.utime(file.name, (date + 0.01, date + 0.01))
    return file


def write_stamps(paths: Iterable[str], texts: Iterable[str]) -> None:
    for path, text in zip(paths, texts, strict=True):
        write_file(path, text)
