"""What the analyses share."""

from typing import Any

from ispvalue.core.screening import Screen
from ispvalue.io.cells import ReadOptions

Settings = dict[str, Any]

_CORRECTION_NAMES = {
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "bh": "Benjamini–Hochberg",
    "by": "Benjamini–Yekutieli",
}


def read_options(settings: Settings) -> ReadOptions:
    return ReadOptions(settings["encoding"], settings["decimal"], settings["sheet"])


def screen_of(settings: Settings, family: int) -> Screen | None:
    return Screen(settings["alpha"], settings["correction"], family) if settings["screen"] else None


def decision_lines(settings: Settings, rejected: int, family: int, what: str) -> list[str]:
    name = _CORRECTION_NAMES[settings["correction"]]
    lines = [f"{rejected:,} of {family:,} {what} rejected ({name}, alpha = {settings['alpha']:g})."]
    if settings["screen"]:
        lines.append("Screening was on, so the others report p = 1.")
    return lines
