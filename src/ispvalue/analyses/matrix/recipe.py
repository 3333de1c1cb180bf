from typing import TYPE_CHECKING

from ispvalue.analyses.matrix.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.matrix import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )

MATRIX = Analysis(
    "matrix",
    "Test a binary MATRIX against all matrices with its margins.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
    ("matrix", "null"),
)
