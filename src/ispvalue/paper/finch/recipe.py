from pathlib import Path
from typing import TYPE_CHECKING

from ispvalue.paper.options import StudySettings, real_input, setting
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.finch import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")


class Settings(StudySettings):
    finch_file: Path | None = real_input()
    row_sums: list[int] = setting()
    column_sums: list[int] = setting()
    squared_overlaps: int = setting()
    n_resamples: list[int] = setting("sample")


FINCH = Study(
    "finch",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("finch",),
)
