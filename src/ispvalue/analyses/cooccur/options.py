from pathlib import Path

from ispvalue.analyses.options import DecisionSettings, correction_option
from ispvalue.analyses.reading_options import BinarySettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, REPEATED, SWITCH, TEXT, one_of, option, whole


class Settings(DecisionSettings, BinarySettings):
    matrix: Path = option(
        FILE, "data", "Zeros and ones, a long table or edge list, or a MAF file.", argument=True
    )
    between: str = option(
        one_of(("rows", "columns")),
        "data",
        "What is paired. A long table's rows are its features.",
        "rows",
    )
    min_count: int | None = option(whole(10**9), "data", "Test the rows with at least this sum.")
    top: int | None = option(whole(10**9, 2), "data", "Test this many rows, of the largest sums.")
    pairs: Path | None = option(FILE, "data", "Test only these pairs: two names in each line.")
    samples: Path | None = option(FILE, "data", "Table that describes the samples, for the strata.")
    strata: str | None = option(
        TEXT, "data", "Column of the samples' table. Each stratum keeps its own margins."
    )
    presence: bool = option(SWITCH, "data", "Read counts: above 0 is present.", False)
    variant_class: list[str] | None = option(
        REPEATED, "data", "A class of a MAF file that counts. By default, the non-synonymous ones."
    )
    alternative: str = option(
        one_of(choices.ALTERNATIVES), "sample", "Greater: together. Less: apart.", "two-sided"
    )
    n_resamples: int = option(
        whole(choices.MAX_PAIR_RESAMPLES),
        "sample",
        "Paths of the chain in each stage.",
        choices.DEFAULT_PAIR_RESAMPLES,
    )
    correction: str = correction_option("bh")
    proposal = "annealed paths"
