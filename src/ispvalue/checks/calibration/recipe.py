from typing import TYPE_CHECKING

from ispvalue.checks.calibration.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.checks.calibration import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")

CALIBRATION = Study(
    "calibration",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("calibration", "calibration_deep", "calibration_intervals"),
    figures=("calibration", "calibration_deep"),
)
