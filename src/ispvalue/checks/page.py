"""The sections that open and close the replication's report."""

import pandas as pd

from ispvalue.checks.verification import FALSE_ALARM
from ispvalue.report.page import Section
from ispvalue.report.tables import Table


def render(verdicts: pd.DataFrame, stand_ins: list[str]) -> tuple[Section, Section]:
    failed = verdicts[verdicts.verdict != "pass"]
    opening = Section(
        "Summary",
        [f"{len(verdicts) - len(failed)} of {len(verdicts)} claims hold."],
        tables=[Table("failed", "These claims failed.", failed)] if len(failed) else [],
        notes=[f"Stand-in input. {text}" for text in stand_ins],
    )
    method = (
        "Tolerances follow from the Monte Carlo error of both sides, so that a correct replication "
        f"fails any claim with a probability of about {FALSE_ALARM:g}. Where a claim's name has a "
        "remark, its paper column holds the bound that the remark describes."
    )
    return opening, Section(
        "Verification", [method], tables=[Table("claims", "All claims.", verdicts)]
    )
