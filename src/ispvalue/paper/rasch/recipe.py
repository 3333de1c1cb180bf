from typing import TYPE_CHECKING

from ispvalue.paper.rasch.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.rasch import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")

RASCH = Study(
    "rasch",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("rasch",),
)
