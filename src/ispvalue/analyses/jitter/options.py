from pathlib import Path

from ispvalue.analyses.options import (
    DecisionSettings,
    proposal_option,
    resamples_option,
)
from ispvalue.analyses.reading_options import FileSettings
from ispvalue.core import choices
from ispvalue.recipes.options import FILE, NAMES, NUMBER, POSITIVE, TEXT, one_of, option


class Settings(DecisionSettings, FileSettings):
    spikes: Path = option(
        FILE,
        "data",
        "Table of spikes, NWB file, Phy folder, or folder with a file for each unit.",
        argument=True,
    )
    bin_width: float = option(POSITIVE, "data", "Width of a bin, in seconds.", 0.001)
    window: float = option(POSITIVE, "data", "Jitter window, in seconds.", 0.01)
    lags: list[float] = option(
        {"type": "array", "items": NUMBER, "minItems": 1},
        "data",
        "Target minus reference, in seconds.",
        list(choices.DEFAULT_LAGS),
    )
    intervals: Path | None = option(
        FILE, "data", "Table of the start and stop of each stretch that was observed."
    )
    unit_column: str | None = option(
        TEXT, "data", "Column that names the unit, or several with commas, as in channel,unit."
    )
    time_column: str | None = option(
        TEXT, "data", "Column of the spike times, or one for each unit, with commas."
    )
    trial_column: str | None = option(
        TEXT, "data", "Column of the trials, if each has its own clock, or several with commas."
    )
    units_table: str | None = option(
        TEXT, "data", "Path of the units table in an NWB file that has several."
    )
    time_unit: str | None = option(one_of(choices.TIME_UNITS), "data", "Unit of the file's times.")
    sampling_rate: float | None = option(POSITIVE, "data", "In Hz, for times in samples.")
    cluster_labels: list[str] | None = option(
        NAMES, "data", "Labels to keep, of Phy or of NWB quality. By default, all but noise."
    )
    units: list[str] | None = option(NAMES, "data", "Use only these units.")
    pairs: list[str] | None = option(
        NAMES, "data", "Test only these pairs, each as reference:target."
    )
    start: float | None = option(NUMBER, "data", "In seconds. Windows are counted from here.")
    stop: float | None = option(NUMBER, "data", "In seconds. Spikes from here on are left out.")
    n_resamples: int = resamples_option(choices.DEFAULT_JITTER_RESAMPLES, choices.MAX_RESAMPLES)
    proposal: str = proposal_option(choices.PROPOSALS)
