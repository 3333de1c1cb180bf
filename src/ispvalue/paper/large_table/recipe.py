from typing import TYPE_CHECKING

from ispvalue.paper.large_table.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.large_table import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")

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
