"""What the analyses of many tests share."""

import pandas as pd

from ispvalue.analyses.options import DecisionSettings
from ispvalue.core.screening import Screen
from ispvalue.report.family import settled
from ispvalue.report.methods import CORRECTION_NAMES, methods


def screen_of(settings: DecisionSettings, family: int) -> Screen | None:
    return Screen(settings.alpha, settings.correction, family) if settings.screen else None


def decision_lines(settings: DecisionSettings, rejected: int, family: int, what: str) -> list[str]:
    name = CORRECTION_NAMES[settings.correction]
    lines = [f"{rejected:,} of {family:,} {what} rejected ({name}, alpha = {settings.alpha:g})."]
    if settings.screen:
        lines.append("Screening was on, so the others report p = 1.")
    return lines


def family_methods(
    test: str, settings: DecisionSettings, tested: pd.DataFrame | None = None
) -> str:
    """Give the `tested` rows of the results if some may have been listed or bounded."""
    return methods(
        test,
        n_resamples=settings.n_resamples,
        proposal=settings.proposal,
        seed=settings.seed,
        correction=settings.correction,
        alpha=settings.alpha,
        screen=settings.screen,
        settled=None if tested is None else settled(tested),
    )
