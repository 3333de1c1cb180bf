from typing import TYPE_CHECKING

from ispvalue.paper.gaussian.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Study

if TYPE_CHECKING:
    from ispvalue.paper.gaussian import page, stages
else:
    page, stages = deferred(__package__, "page", "stages")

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
