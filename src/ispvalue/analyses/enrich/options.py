from pathlib import Path

from ispvalue.analyses.options import (
    DecisionSettings,
    correction_option,
    proposal_option,
    resamples_option,
)
from ispvalue.analyses.reading_options import FileSettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, NUMBER, REPEATED, TEXT, one_of, option, whole


class Settings(DecisionSettings, FileSettings):
    ranks: Path = option(
        FILE, "data", "A score for every measured gene: .rnk or any table.", argument=True
    )
    sets: Path = option(
        FILE, "data", "Gene sets: GMT, GMX, or a table of set and gene.", required=True
    )
    score_column: str | None = option(TEXT, "data", "Column of the ranks to rank by.")
    gene_column: str | None = option(TEXT, "data", "Column of the ranks that names the genes.")
    where: list[str] | None = option(
        REPEATED, "data", "Use the rows of the ranks with COLUMN=VALUE, or COLUMN!=VALUE."
    )
    set_column: str | None = option(TEXT, "data", "Column of the sets' table that names the sets.")
    member_column: str | None = option(TEXT, "data", "Column of it that names their genes.")
    sets_format: str | None = option(
        one_of(("gmt", "gmx", "pairs")), "data", "Format of the sets, if it is not recognised."
    )
    sets_sheet: str | None = option(TEXT, "data", "Sheet of the sets, if they have several.")
    min_size: int = option(whole(10**9, 1), "data", "Fewest ranked genes in a tested set.", 15)
    max_size: int = option(whole(10**9, 1), "data", "Most ranked genes in a tested set.", 500)
    statistic: str = option(
        one_of(("es", "mean")), "sample", "GSEA's enrichment score, or the mean score.", "es"
    )
    weight: float = option(
        {**NUMBER, "minimum": 0}, "sample", "Power of the scores that weights the es.", 1.0
    )
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "sample", "Greater: towards the high scores.", "two-sided"
    )
    n_resamples: int = resamples_option(choices.DEFAULT_RESAMPLES, choices.MAX_RESAMPLES)
    proposal: str = proposal_option(("auto", "staged", "direct"))
    correction: str = correction_option("bh")
