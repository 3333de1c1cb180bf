import sys

from ispvalue.core.errors import InputError
from ispvalue.pipeline.config import resolve_config
from ispvalue.pipeline.layout import (
    plan_tracks,
    replication_files,
    replication_folder,
    source_files,
    verification_files,
    write_stamps,
)

try:
    SETTINGS = resolve_config(config, ROOT / "workflow/schemas/config.schema.yaml")
    STUDIES, ANALYSES = plan_tracks(SETTINGS)
    if workflow.is_main_process:
        write_stamps(SETTINGS, STUDIES + ANALYSES)
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

PAPER = replication_folder(SETTINGS)
CLAIMS = str(ROOT / "config/claims.yaml")
ENVIRONMENT = str(ROOT / "envs/environment.yaml")
RESOURCES = {"mem_mb": SETTINGS["job_mem_mb"], "runtime": SETTINGS["job_minutes"]}

TARGETS = [path for track in STUDIES + ANALYSES for path in track.results]
TARGETS += verification_files(SETTINGS)
