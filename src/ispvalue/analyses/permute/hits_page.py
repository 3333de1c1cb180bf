"""The figure of the top hits' raw data."""

from functools import partial

import numpy as np
import pandas as pd

from ispvalue.analyses.features.centres import centre_name
from ispvalue.analyses.features.page import raw_caption
from ispvalue.analyses.permute.options import Settings
from ispvalue.analyses.permute.summary import Summary
from ispvalue.report.draw.hits import by_group, hit_panels, hit_title
from ispvalue.report.figures import Panels


def others(summary: Summary) -> str:
    """What each group of markers is compared with."""
    if len(summary.reference) == 1:
        return summary.reference[0]
    return "the controls" if summary.reference else "the rest"


def _compared(summary: Summary, settings: Settings, row: int) -> list[tuple[str, np.ndarray]]:
    """The names of the groups that this test compares, and which samples each has."""
    codes, groups = summary.hits.codes, list(summary.groups)
    if not settings.markers:
        return [(group, codes == code) for code, group in enumerate(groups)]
    group = summary.results.group[row]
    own = codes == groups.index(group)
    controls = np.isin(groups, summary.reference)[codes]
    return [(group, own), (others(summary), controls if summary.reference else ~own)]


def raw_data(summary: Summary, settings: Settings, names: pd.Series) -> Panels:
    hits, centre, draws = summary.hits, centre_name(settings.statistic), []
    for row, values in zip(hits.rows, hits.values, strict=True):
        groups, samples = zip(*_compared(summary, settings, row), strict=True)
        draw = partial(
            by_group,
            title=hit_title(names[row], summary.results, row),
            members=[values[each] for each in samples],
            groups=groups,
            centre=centre,
            paired=bool(settings.paired),
        )
        draws.append(draw)
    caption = raw_caption(hits.codes.size, summary.sizes.sum())
    return hit_panels("hits", f"{caption} A bar marks each group's {centre}.", draws)
