from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.gaussian import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    means: list[float] = setting()
    deviations: list[float] = setting()
    n_resamples: list[int] = setting("sample")
    draws: int = setting("sample")
    draws_per_sample: list[int] = setting("sample")


GAUSSIAN = Study(
    "gaussian",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("gaussian_mse",),
    figures=("gaussian_cdf",),
)
