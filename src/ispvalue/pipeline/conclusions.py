"""What a run of the workflow ends by saying."""

from collections.abc import Iterator
from pathlib import Path

from ispvalue.core.errors import InputError
from ispvalue.pipeline.jobs import load_summary
from ispvalue.pipeline.plan import Plan
from ispvalue.pipeline.stamps import is_done, receipt_text
from ispvalue.pipeline.task import TABLE


def _in_order(*paths: str) -> bool:
    """Whether each file exists, and is no older than the one before."""
    if not all(Path(path).exists() for path in paths):
        return False
    dates = [Path(path).stat().st_mtime for path in paths]
    return dates == sorted(dates)


def _of_analysis(plan: Plan) -> list[str]:
    try:
        summary = load_summary(plan)
        if Path(plan.receipt).read_text(encoding="utf-8") != receipt_text(plan):
            return []
    except (InputError, OSError):
        return []
    notes = list(summary["notes"])
    lines = [line for line in summary["reading"]["lines"] if line not in notes]
    lines += [*(f"Warning: {note}" for note in notes), *summary["lines"]]
    if is_done(plan, "render") and all(Path(path).exists() for path in plan.results):
        lines.append(f"Report: {plan.page}" if plan.pages else f"Results: {plan.folder}/{TABLE}")
    return ["", plan.name.removeprefix("analysis_"), *(f"  {line}" for line in lines)]


def conclusions(plans: list[Plan]) -> Iterator[str]:
    """Of those that are up to date: a run may have had other targets."""
    for plan in plans:
        if plan.task.is_analysis:
            yield from _of_analysis(plan)
    for folder in dict.fromkeys(plan.folder for plan in plans if not plan.task.is_analysis):
        verdict = f"{folder}/verified.txt"
        studies = [plan for plan in plans if plan.folder == folder]
        if all(_in_order(plan.stamp_file("render"), plan.page, verdict) for plan in studies):
            yield from ["", *Path(verdict).read_text(encoding="utf-8").splitlines()]
            yield f"Report: {folder}/report.html"
            if _in_order(verdict, archive := f"{folder}-replication.tar.gz"):
                yield f"Archive: {archive}"
