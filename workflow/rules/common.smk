import sys

from ispvalue.core.errors import InputError
from ispvalue.pipeline.archive import source_files
from ispvalue.pipeline.config import resolve_config
from ispvalue.pipeline.stamps import write_stamps
from ispvalue.pipeline.plan import (
    make_plans,
    replication_files,
    replication_folder,
    replication_targets,
)

try:
    SETTINGS = resolve_config(config, ROOT / "workflow/schemas/config.schema.yaml")
    STUDIES, ANALYSES = make_plans(SETTINGS)
    if workflow.is_main_process:
        write_stamps(SETTINGS, STUDIES + ANALYSES)
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

PAPER = replication_folder(SETTINGS)
CLAIMS = str(ROOT / "config/claims.yaml")
ENVIRONMENT = str(ROOT / "envs/environment.yaml")
RESOURCES = {"mem_mb": SETTINGS["job_mem_mb"], "runtime": SETTINGS["job_minutes"]}

TARGETS = [path for plan in STUDIES + ANALYSES for path in plan.results]
TARGETS += replication_targets(SETTINGS)
