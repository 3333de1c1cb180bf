from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.large_table import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    observations: list[list[int]] = setting()
    other_observations: int = setting()
    n_resamples: int = setting("sample")
    direct_resamples: int = setting("sample")
    cdf_replicates: int = setting("sample")
    cdf_resamples: int = setting("sample")


TABLE = Study(
    "table",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("table",),
    figures=("table_trajectory", "table_cdf"),
)
