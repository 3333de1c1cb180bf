from typing import TYPE_CHECKING

from ispvalue.analyses.jitter.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.jitter import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )

JITTER = Analysis(
    "jitter",
    "Test all pairs of units in SPIKES for short-lag excess and deficit.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
    ("correlograms", "connectivity", "qq", "diagnostics"),
)
