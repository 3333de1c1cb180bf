"""The report of correlations with one variable."""

from functools import partial

from ispvalue.analyses.associate.options import Settings
from ispvalue.analyses.associate.summary import Summary
from ispvalue.analyses.decisions import family_methods
from ispvalue.analyses.features.page import raw_caption, sections, sides
from ispvalue.core.screening import DECISION_COLUMNS
from ispvalue.report.draw.family import overview
from ispvalue.report.draw.hits import against, hit_panels, hit_title
from ispvalue.report.page import Report


def render(summary: Summary, settings: Settings) -> Report:
    results, hits, variable = summary.results, summary.hits, settings.variable
    tested, name = results[results.tested], f"{settings.statistic.capitalize()} correlation"
    draws = [
        partial(
            against,
            title=hit_title(results.feature[row], results, row),
            x=hits.variable,
            values=values,
            variable=variable,
        )
        for row, values in zip(hits.rows, hits.values, strict=True)
    ]
    plots = [
        *overview(tested, tested.feature, tested.statistic, name, settings.screen),
        hit_panels("hits", raw_caption(hits.variable.size, summary.samples), draws),
    ]
    columns = [
        "feature",
        *DECISION_COLUMNS,
        *results.columns.intersection(["size", "mean", "median"]),
    ]
    within = f" within each {settings.strata}" if settings.strata else ""
    test = (
        f"Each of {len(tested):,} features was tested for its {name} with {variable} in "
        f"{summary.samples:,} samples, by permuting {variable} among the samples{within}. The null "
        f"hypothesis was that a feature's values are exchangeable{within}. "
        + sides(settings.alternative, "a positive correlation", "a negative correlation")
    )
    title = f"Association with {variable} in {settings.table.name}"
    paragraph = family_methods(" ".join([test, *summary.methods]), settings, tested)
    return Report(title, summary.lines, sections(tested, columns, plots), paragraph)
