"""The sections that open and close the replication's report."""

import pandas as pd

from ispvalue.checks.claims import OURS, PAPER
from ispvalue.checks.counts import count_lines
from ispvalue.checks.verification import FALSE_ALARM
from ispvalue.report.page import Section
from ispvalue.report.tables import Table

_SHOWN = ["verdict", "claim", "ours", "relation", "paper", "tolerance", "kind"]
_METHOD = (
    "Tolerances follow from the Monte Carlo error of both sides, so that a correct replication "
    f"fails any claim or check with a probability of about {FALSE_ALARM:g}."
)
_CLAIMS = (
    "Where a claim's name has a remark, the paper column holds the value or bound that the remark "
    "describes. The kind “from the paper's number” marks a value of ours that is computed from "
    "one of the paper's, and so is no independent confirmation."
)
_CHECKS = "The paper makes none of these. They test what we added, and our simulated recording."


def _by_study(verdicts: pd.DataFrame) -> Table:
    rows = []
    for study, own in verdicts.groupby(verdicts.claim.str.split("/").str[0], sort=False):
        passed = own.verdict == "pass"
        counts = (passed[own.source == source] for source in (PAPER, OURS))
        cells = [f"{each.sum()} of {each.size}" if each.size else "none" for each in counts]
        rows.append((study, "pass" if passed.all() else "fail", *cells))
    columns = ["study", "verdict", "the paper's claims", "our own checks"]
    return Table("studies", "How many hold, by study.", pd.DataFrame(rows, columns=columns))


def opening(verdicts: pd.DataFrame, stand_ins: list[str]) -> Section:
    failed = verdicts[verdicts.verdict != "pass"]
    tables = [Table("failed", "These claims failed.", failed[[*_SHOWN, "source"]])]
    return Section(
        "Summary",
        count_lines(verdicts.source, verdicts.verdict),
        tables=[*(tables if len(failed) else []), _by_study(verdicts)],
        notes=[f"Stand-in input. {text}" for text in stand_ins],
    )


def closing(verdicts: pd.DataFrame) -> list[Section]:
    claims, checks = (verdicts.loc[verdicts.source == source, _SHOWN] for source in (PAPER, OURS))
    checks = checks.rename(columns={"claim": "check", "paper": "bound"})
    return [
        Section(title, [text, _METHOD], tables=[Table("verdicts", "Verdicts.", rows, True)])
        for title, text, rows in (
            ("The paper's claims", _CLAIMS, claims),
            ("Our own checks", _CHECKS, checks),
        )
        if len(rows)
    ]
