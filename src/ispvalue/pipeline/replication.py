"""The replication's own jobs: the generated covariates, the verification and the report."""

from pathlib import Path

import pandas as pd

from ispvalue.checks.claims import read_claims
from ispvalue.checks.page import render
from ispvalue.checks.verification import verify
from ispvalue.core.errors import InputError
from ispvalue.io.atomic import write_file
from ispvalue.io.records import from_record
from ispvalue.paper.measures import StudySummary
from ispvalue.paper.rasch.covariates import covariates_csv
from ispvalue.pipeline.jobs import load_summary
from ispvalue.pipeline.plan import Plan
from ispvalue.report.page import page_html, section_html
from ispvalue.report.tables import to_csv

_TITLE = "A replication of Harrison (2012)"


def write_covariates(path: str, seed: int) -> None:
    write_file(path, covariates_csv(seed))


def write_verification(plans: list[Plan], claims: str, table: str, page: str) -> None:
    """This succeeds whatever the verdicts are, so that Snakemake keeps the evidence."""
    summaries = {plan.name: from_record(StudySummary, load_summary(plan)) for plan in plans}
    measures = {name: summary.measures for name, summary in summaries.items()}
    verdicts = verify(read_claims(Path(claims)), measures)
    write_file(table, to_csv(verdicts))
    stand_ins = [text for summary in summaries.values() for text in summary.stand_ins]
    opening, closing = map(section_html, render(verdicts, stand_ins))
    sections = [Path(plan.page).read_text(encoding="utf-8") for plan in plans]
    write_file(page, page_html(_TITLE, [opening, *sections, closing]))


def write_verdict(table: str, path: str) -> None:
    verdicts = pd.read_csv(table)
    failed = verdicts[verdicts.verdict != "pass"]
    if len(failed):
        raise InputError(
            f"{len(failed)} of {len(verdicts)} claims failed. The evidence is in {table} and the "
            f"report beside it.\n{failed.to_string(index=False)}"
        )
    write_file(path, f"All {len(verdicts)} claims hold.\n")
