from typing import TYPE_CHECKING

from ispvalue.analyses.permute.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.permute import checking, page, sampling, summary
else:
    checking, page, sampling, summary = deferred(
        __package__, "checking", "page", "sampling", "summary"
    )

PERMUTE = Analysis(
    "permute",
    "Compare groups in every feature of TABLE.",
    Settings,
    checking.read,
    sampling.sample,
    summary.summarise,
    page.render,
)
