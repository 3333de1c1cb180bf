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


def _figures(settings: Settings) -> tuple[str, ...]:
    names = ["volcano", "qq", "hits", "diagnostics"]
    if settings.markers:
        names += ["groups", "effects" if settings.reference else "markers"]
    if settings.confidence_level:
        names.append("intervals")
    return tuple(names)


PERMUTE = Analysis(
    "permute",
    "Compare groups in every feature of TABLE.",
    Settings,
    checking.read,
    sampling.sample,
    summary.summarise,
    page.render,
    _figures,
)
