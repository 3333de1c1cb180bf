from typing import TYPE_CHECKING

from ispvalue.paper.cauchy.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.cauchy import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")

CAUCHY = Study(
    "cauchy",
    Settings,
    stages.prepare,
    stages.sample,
    stages.summarise,
    page.render,
    tables=("cauchy", "cauchy_power"),
)
