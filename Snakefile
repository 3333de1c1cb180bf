# The replication of Harrison (2012), and analyses of your own data. See config/README.md.

from pathlib import Path

ROOT = Path(str(workflow.current_basedir))


configfile: ROOT / "config" / "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/stages.smk"
include: "workflow/rules/replication.smk"


rule all:
    """Every analysis in the config, or else the replication."""
    default_target: not IMPORTED
    input:
        TARGETS,
