"""Rejections in the recording."""

import pandas as pd

from ispvalue.paper.recording.options import Settings
from ispvalue.paper.recording.stages import Summary
from ispvalue.report.page import Section
from ispvalue.report.tables import Table

_LABELS = {
    "direct uncorrected": "direct, uncorrected (p̄)",
    "direct corrected": "direct, corrected (p̄*)",
    "paper uncorrected": "paper's proposal, uncorrected (p̂)",
    "paper corrected": "paper's proposal, corrected (p̂*)",
    "auto corrected": "ladder, corrected (p̂*)",
}
_COUNTS = {"found": "planted links found", "false": "false rejections"}


def render(summary: Summary, settings: Settings, quoted: dict[str, str]) -> Section:
    measures, rows, size = summary.measures.by_name(), [], summary.size
    for name, label in _LABELS.items():
        rows.append({"p-value": label, "rejections": int(measures[f"{name}/rejections"].value)})
        for key, title in _COUNTS.items():
            if measure := measures.get(f"{name}/{key}"):
                rows[-1][title] = round(measure.value * measure.trials)
    lines = [
        f"{size['units']} units, {size['spikes']:,} spikes and {size['tests']:,} tests at "
        f"n = {settings.n_resamples}, with Bonferroni's correction at 0.05. In its own "
        "recording, the paper confirms about a third of 78 earlier rejections."
    ]
    if gain := measures.get("ladder gain"):
        lines.append(
            f"{settings.links} links are planted. Rejections that are neither found links nor "
            "false are the other direction or order of a linked pair. Over this recording and "
            f"{settings.extra_recordings} more, the ladder finds {gain.value:.2f} ± "
            f"{gain.error:.2f} times as many links as the paper's proposal."
        )
    table = Table("recording", "Rejections.", pd.DataFrame(rows))
    return Section("Study 6: spike trains", lines, tables=[table], notes=summary.stand_ins)
