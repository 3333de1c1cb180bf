from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.checks.calibration import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    replicates: int = setting("sample")
    deep_observations: int = setting("sample")
    n_resamples: int = setting("sample")


CALIBRATION = Study(
    "calibration",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("calibration", "calibration_deep"),
    figures=("calibration", "calibration_deep"),
)
