from typing import TYPE_CHECKING

from ispvalue.analyses.enrich.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.enrich import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )

ENRICH = Analysis(
    "enrich",
    "Test gene sets for enrichment at either end of the scores in RANKS.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
    ("top_sets", "running_sums", "volcano", "qq", "ranking", "diagnostics"),
)
