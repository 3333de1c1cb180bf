import sys

from ispvalue.core.errors import InputError
from ispvalue.pipeline.archive import source_files
from ispvalue.pipeline.backups import can_back_up
from ispvalue.pipeline.config import resolve_config
from ispvalue.pipeline.plan import (
    check_inputs,
    make_plans,
    replication_files,
    replication_folder,
    replication_targets,
)
from ispvalue.pipeline.stamps import newer_than, outdated_stamps

# In someone else's workflow, their rules may make the inputs, and a prefix may move every path.
IMPORTED = Path(workflow.basedir).resolve() != ROOT.resolve()


def locate(path):
    return str(workflow.modifier.modify_path(path, "input"))


def kept(plan, path):
    """An analysis's result files stay until its job replaces them all together."""
    stays = plan.task.is_analysis and can_back_up(locate(path))
    return update(path) if stays else path


def exhibit(plan, path):
    """A study's tables and figures come in several formats, of which one is reported."""
    if plan.task.is_analysis or path.endswith((".png", ".csv")):
        return report(kept(plan, path), category=plan.name)
    return path


try:
    SETTINGS = resolve_config(config, ROOT)
    STUDIES, ANALYSES = make_plans(SETTINGS, locate)
    PLANS = STUDIES + ANALYSES
    if not IMPORTED:
        check_inputs(PLANS)
    OUTDATED = {}
    if workflow.is_main_process:
        OUTDATED = outdated_stamps(SETTINGS, PLANS, locate)
except (InputError, OSError) as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

PAPER = replication_folder(SETTINGS)
ARCHIVE = f"{PAPER}-replication.tar.gz"
CLAIMS = str(ROOT / "config/claims.yaml")
ENVIRONMENT = str(ROOT / "envs/environment.yaml")
RESOURCES = {"mem_mb": SETTINGS["job_mem_mb"], "runtime": SETTINGS["job_minutes"]}

TARGETS = [path for plan in PLANS for path in plan.results]
TARGETS += replication_targets(SETTINGS)

FILES = [ARCHIVE, *replication_files(SETTINGS, PLANS)]
CHANGE = newer_than(map(locate, FILES))

# For the summaries with which `--logger ispvalue` ends.
logger.info("", extra={"plans": [plan.located() for plan in PLANS]})
