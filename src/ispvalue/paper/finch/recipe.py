from typing import TYPE_CHECKING

from ispvalue.paper.finch.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.finch import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")

FINCH = Study(
    "finch",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("finch",),
)
