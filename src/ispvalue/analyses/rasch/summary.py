"""A covariate's interval and its p-value curve, or a table of the items."""

from dataclasses import dataclass

import numpy as np

from ispvalue.analyses.rasch.options import Settings
from ispvalue.analyses.rasch.reading import Data
from ispvalue.analyses.rasch.sampling import mixture_of
from ispvalue.analyses.summary import AnalysisSummary
from ispvalue.io.reading import counted, listed
from ispvalue.margins.rasch.interval import conclude
from ispvalue.margins.rasch.items import ItemIntervals, with_decisions
from ispvalue.report.methods import CORRECTION_NAMES


@dataclass(frozen=True)
class Summary(AnalysisSummary):
    curve: dict[str, np.ndarray] | None  # of a covariate


def _of_covariate(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    mixture, level = mixture_of(data, settings), settings.confidence_level
    interval = conclude(data.responses, data.covariate, level, mixture, samples)
    uncorrected = f"[{interval.uncorrected_low:.4g}, {interval.uncorrected_high:.4g}]"
    lines = [
        f"{100 * level:g}% interval for the effect, in log-odds per unit of the covariate: "
        f"[{interval.low:.4g}, {interval.high:.4g}].",
        f"Estimate {interval.estimate:.4g}. For no effect, p = {interval.pvalue(0.0):.3g}.",
        f"Uncorrected interval: {'empty' if np.isnan(interval.uncorrected_low) else uncorrected}.",
        *([interval.note] if interval.note else []),
    ]
    return Summary(interval.to_frame(), lines, interval._curve())


def _of_items(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    result = ItemIntervals(
        items=list(data.items),
        **with_decisions(samples, settings.correction, settings.alpha),
        focal=data.groups[0],
        reference=data.groups[1],
        confidence_level=settings.confidence_level,
        n_resamples=settings.n_resamples,
    )
    results = result.to_frame().reset_index()
    flagged = results[results.rejected].sort_values("pvalue", kind="stable")
    lines = [
        f"Flagged for bias: {len(flagged):,} of {counted(len(results), 'item')} "
        f"({CORRECTION_NAMES[settings.correction]} at {settings.alpha:g})."
    ]
    for group, sign in zip(data.groups, (1, -1), strict=True):
        if names := flagged["item"][sign * flagged.estimate > 0].tolist():
            lines.append(f"A 1 comes more easily in group {group!r} on {listed(names)}.")
    lines.append(result.measured_against)
    if noted := results["item"][results.note != ""].tolist():
        lines.append(f"See the note in the results for {listed(noted)}.")
    return Summary(results, lines, None)


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    return (_of_items if data.groups else _of_covariate)(data, samples, settings)
