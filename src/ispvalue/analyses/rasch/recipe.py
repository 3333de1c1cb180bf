from typing import TYPE_CHECKING

from ispvalue.analyses.rasch.options import Settings
from ispvalue.recipes.deferred import deferred
from ispvalue.recipes.recipe import Analysis

if TYPE_CHECKING:
    from ispvalue.analyses.rasch import page, reading, sampling, summary
else:
    page, reading, sampling, summary = deferred(
        __package__, "page", "reading", "sampling", "summary"
    )


def _figures(settings: Settings) -> tuple[str, ...]:
    return ("curve" if settings.covariate else "intervals",)


RASCH = Analysis(
    "rasch",
    "Give an interval for a covariate's effect on RESPONSES, or for each item's bias.",
    Settings,
    reading.read,
    sampling.sample,
    summary.summarise,
    page.render,
    _figures,
)
