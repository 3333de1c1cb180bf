from typing import TYPE_CHECKING

from ispvalue.analyses.associate.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.associate import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )

ASSOCIATE = Analysis(
    "associate",
    "Correlate every feature of TABLE with one variable.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
    ("volcano", "qq", "hits", "diagnostics"),
)
