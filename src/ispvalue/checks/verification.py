"""Judge each claim by a tolerance that follows from Monte Carlo error.

A correct replication fails with probability about `FALSE_ALARM`, which is shared equally among
the claims. Counts get exact limits; other numbers a normal one, from both sides' standard errors.
"""

import math
from bisect import bisect_left
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd
from scipy import stats

from ispvalue.checks.claims import Claim
from ispvalue.paper.measures import Measure, Measures

FALSE_ALARM = 0.01
_COLUMNS = ("claim", "kind", "paper", "ours", "tolerance", "verdict", "source", "relation")


def _count_limits(measure: Measure, out_of: int, miss: float) -> tuple[int, int]:
    """The counts out of `out_of` that Fisher's exact test finds consistent with ours."""
    ours, everything = round(measure.value * measure.trials), measure.trials + out_of

    def law(count: int) -> Any:
        return stats.hypergeom(everything, ours + count, out_of)

    counts = range(out_of + 1)
    least = bisect_left(counts, True, key=lambda count: law(count).cdf(count) > miss / 2)
    most = bisect_left(counts, True, key=lambda count: law(count).sf(count - 1) <= miss / 2) - 1
    return least, most


def _compare(claim: Claim, measure: Measure, miss: float) -> tuple[float, float]:
    """Our value in the claim's unit, and the tolerance on the side where the claim's value lies."""
    paper = float(claim.quoted)
    whole = 100 if claim.percent else claim.out_of or 1
    ours, z = measure.value * whole, stats.norm.isf(miss / (2 if claim.relation == "equal" else 1))
    if math.isnan(ours):
        return ours, math.nan
    if claim.relation == "equal" and claim.out_of:
        least, most = (
            whole * count / claim.out_of for count in _count_limits(measure, claim.out_of, miss)
        )
        return ours, (
            most - ours if paper > ours or paper == ours == 0 else ours - least
        ) + claim.percent * claim.rounding
    if claim.relation == "equal":
        errors = (measure.error, measure.paper_error, claim.error, claim.input_error * paper)
        return ours, claim.rounding + z * math.hypot(*errors)
    if not measure.trials:
        return ours, claim.slack * paper + z * measure.error
    law = stats.binom(measure.trials, paper / whole)
    limit = law.ppf(miss) if claim.relation == "at least" else law.isf(miss)
    return ours, abs(whole * limit / measure.trials - paper)


def _holds(relation: str, difference: float, tolerance: float) -> bool:
    """False for NaN."""
    if relation == "above":
        return difference > tolerance
    shortfall = {"equal": abs(difference), "at most": difference, "at least": -difference}[relation]
    return shortfall <= tolerance * (1 + 1e-9) + 1e-15


def verify(claims: list[Claim], studies: dict[str, Measures]) -> pd.DataFrame:
    """The verdicts on the claims about these studies. A claim that nothing measures fails."""
    measures = {study: each.by_name() for study, each in studies.items()}
    pairs = []
    for claim in (claim for claim in claims if claim.study in measures):
        found = {
            name: m for name, m in measures[claim.study].items() if fnmatchcase(name, claim.measure)
        }
        if not found and not claim.optional:
            found = {claim.measure: Measure(math.nan)}
        pairs += [(claim, name, measure) for name, measure in found.items()]
    rows = []
    for claim, name, measure in pairs:
        ours, tolerance = _compare(claim, measure, FALSE_ALARM / len(pairs))
        holds = _holds(claim.relation, ours - float(claim.quoted), tolerance)
        text = f"{claim.study}/{name}" + (f": {claim.label}" if claim.label else "")
        numbers, verdict = (float(claim.quoted), ours, tolerance), "pass" if holds else "fail"
        rows.append((text, claim.kind, *numbers, verdict, claim.source, claim.relation))
    return pd.DataFrame(rows, columns=list(_COLUMNS))
