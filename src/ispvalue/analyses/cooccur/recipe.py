from typing import TYPE_CHECKING

from ispvalue.analyses.cooccur.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.cooccur import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )

COOCCUR = Analysis(
    "cooccur",
    "Find rows of a binary MATRIX that go together or avoid each other.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
    ("pairs", "hits", "volcano", "qq", "diagnostics"),
)
