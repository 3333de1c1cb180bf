"""The replication's job that follows its studies: to verify them and write the report."""

from pathlib import Path

from ispvalue.checks.claims import read_claims
from ispvalue.checks.page import closing, opening
from ispvalue.checks.verification import verify
from ispvalue.io.atomic import write_file
from ispvalue.io.records import from_record
from ispvalue.paper.measures import StudySummary
from ispvalue.pipeline.jobs import load_summary
from ispvalue.pipeline.plan import Plan
from ispvalue.report.page import page_html, section_html
from ispvalue.report.tables import to_csv

_TITLE = "A replication of Harrison (2012)"


def write_verification(plans: list[Plan], claims: str, table: str, page: str) -> None:
    """This succeeds whatever the verdicts are, so that Snakemake keeps the evidence."""
    summaries = {plan.name: from_record(StudySummary, load_summary(plan)) for plan in plans}
    measures = {name: summary.measures for name, summary in summaries.items()}
    verdicts = verify(read_claims(Path(claims)), measures)
    write_file(table, to_csv(verdicts))
    stand_ins = [text for summary in summaries.values() for text in summary.stand_ins]
    first, last = section_html(opening(verdicts, stand_ins)), map(section_html, closing(verdicts))
    sections = [Path(plan.page).read_text(encoding="utf-8") for plan in plans]
    write_file(page, page_html(_TITLE, [first, *sections, *last]))
