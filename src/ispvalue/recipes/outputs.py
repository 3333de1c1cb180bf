"""Which files an analysis writes, beside its table."""

from ispvalue.recipes.options import REPEATED, SWITCH, Options, one_of, option


class OutputSettings(Options):
    figures: list[str] | None = option(
        {**REPEATED, "items": one_of(("pdf", "png", "svg"))},
        "render",
        "Write each of the report's figures to figures/, as pdf, png or svg.",
    )
    no_report: bool = option(SWITCH, "render", "Write no report.html, which is quicker.", False)
