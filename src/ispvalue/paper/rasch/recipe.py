from pathlib import Path
from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, real_input, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.rasch import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    nu_file: Path | None = real_input()
    replicates: int = setting()
    theta: float = setting()
    kappa: float = setting()
    alpha: list[float] = setting()
    beta: list[float] = setting()
    n_resamples: list[int] = setting("sample")


RASCH = Study(
    "rasch",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("rasch",),
)
