from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.cauchy import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    tests: int = setting()
    alternatives: int = setting()
    extra_alternatives: int = setting()
    group_sizes: list[int] = setting()
    shift: float = setting()
    threshold: float = setting()
    n_resamples: list[int] = setting("sample")


CAUCHY = Study(
    "cauchy",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("cauchy", "cauchy_power"),
)
