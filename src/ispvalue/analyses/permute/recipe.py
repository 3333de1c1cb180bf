from typing import TYPE_CHECKING

from ispvalue.analyses.permute.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.permute import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )

PERMUTE = Analysis(
    "permute",
    "Compare two groups in every feature of TABLE.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
)
