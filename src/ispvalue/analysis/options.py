"""Every setting of an analysis. The command's flags and the config's schema are made from these."""

from dataclasses import dataclass
from typing import Any

from ispvalue.core import choices

FILE = {"type": "string", "minLength": 1, "format": "path"}
TEXT = {"type": "string", "minLength": 1}
SWITCH = {"type": "boolean"}
NUMBER = {"type": "number"}
POSITIVE = {"type": "number", "exclusiveMinimum": 0}
FRACTION = {**POSITIVE, "exclusiveMaximum": 1}
NAMES = {"type": "array", "items": TEXT, "minItems": 1}


def one_of(values: tuple[str, ...]) -> dict[str, Any]:
    return {"type": "string", "enum": list(values)}


def whole(most: int) -> dict[str, Any]:
    return {"type": "integer", "minimum": 0, "maximum": most}


@dataclass(frozen=True)
class Option:
    """`stage` is the first that uses the setting; "decision" is the summary, unless screening."""

    name: str
    schema: dict[str, Any]
    stage: str
    help: str
    default: Any = None
    required: bool = False


@dataclass(frozen=True)
class Kind:
    """The first option is the command's argument."""

    help: str
    options: tuple[Option, ...]


def _sampling(proposals: tuple[str, ...], default: int, most: int) -> tuple[Option, ...]:
    return (
        Option("n_resamples", whole(most), "sample", "Draws for each test.", default),
        Option("proposal", one_of(proposals), "sample", "What to draw from.", "auto"),
        Option("seed", whole(2**63 - 1), "sample", "Seed of the random streams.", 0),
    )


_READING = (
    Option(
        "encoding", TEXT, "data", "Encoding of text files that are not Unicode, such as cp1250."
    ),
    Option("decimal", one_of((".", ",")), "data", "Decimal mark, where a file leaves it open."),
    Option("sheet", TEXT, "data", "Sheet of the first input, if it has several."),
)
_DECISION = (
    Option(
        "correction", one_of(choices.CORRECTIONS), "decision", "For multiple tests.", "bonferroni"
    ),
    Option("alpha", FRACTION, "decision", "Family-wise error or false discovery rate.", 0.05),
    Option(
        "screen", SWITCH, "sample", "Stop tests that cannot be rejected; report 1 for them.", False
    ),
)

KINDS = {
    "permute": Kind(
        "Compare two groups in every feature of TABLE.",
        (
            Option("table", FILE, "data", "Features by samples, or the reverse.", required=True),
            Option("groups", FILE, "data", "Table of each sample's name and group.", required=True),
            Option(
                "statistic",
                one_of(choices.PERMUTATION_STATISTICS),
                "sample",
                "First group minus second.",
                "mean",
            ),
            Option(
                "alternative",
                one_of(choices.ALTERNATIVES),
                "sample",
                "Greater: the first group is larger.",
                "two-sided",
            ),
            Option(
                "compare",
                {**NAMES, "minItems": 2, "maxItems": 2},
                "data",
                "First and second group. By default, alphabetical.",
            ),
            Option("group_column", TEXT, "data", "Column of the labels that holds the groups."),
            Option("paired", TEXT, "data", "Column of the labels that names each sample's pair."),
            Option(
                "strata", TEXT, "data", "Column of the labels to permute within, such as batch."
            ),
            Option(
                "features",
                one_of(("rows", "columns")),
                "data",
                "Where the features are, if names leave it open.",
            ),
            *_DECISION,
            *_sampling(choices.PROPOSALS, choices.DEFAULT_RESAMPLES, choices.MAX_RESAMPLES),
            *_READING,
            Option("groups_sheet", TEXT, "data", "Sheet of the labels."),
        ),
    ),
    "jitter": Kind(
        "Test all pairs of units in SPIKES for short-lag excess and deficit.",
        (
            Option(
                "spikes",
                FILE,
                "data",
                "Unit/time table, NWB file, Phy folder or folder of text files.",
                required=True,
            ),
            Option("bin_width", POSITIVE, "data", "In seconds.", 0.001),
            Option("window", POSITIVE, "data", "Jitter window, in seconds.", 0.01),
            Option(
                "lags",
                {"type": "array", "items": NUMBER, "minItems": 1},
                "data",
                "In seconds.",
                list(choices.DEFAULT_LAGS),
            ),
            Option("time_unit", one_of(choices.TIME_UNITS), "data", "Unit of the file's times."),
            Option("sampling_rate", POSITIVE, "data", "In Hz, for times in samples."),
            Option(
                "cluster_labels", NAMES, "data", "Phy labels to keep. By default, all but noise."
            ),
            Option("units", NAMES, "data", "Use only these units."),
            Option("pairs", NAMES, "data", "Test only these pairs, each as reference:target."),
            Option("start", NUMBER, "data", "In seconds. Windows are counted from here."),
            Option("stop", NUMBER, "data", "In seconds. Spikes from here on are left out."),
            *_DECISION,
            *_sampling(choices.PROPOSALS, choices.DEFAULT_JITTER_RESAMPLES, choices.MAX_RESAMPLES),
            *_READING,
        ),
    ),
    "matrix": Kind(
        "Test a binary MATRIX against all matrices with its margins.",
        (
            Option(
                "matrix",
                FILE,
                "data",
                "Zeros and ones: species in rows, sites in columns.",
                required=True,
            ),
            Option(
                "statistic", one_of(choices.MATRIX_STATISTICS), "sample", "What to measure.", "s2"
            ),
            Option(
                "alternative",
                one_of(choices.ALTERNATIVES),
                "summary",
                "The tail to test.",
                "greater",
            ),
            *_sampling(
                choices.MARGIN_PROPOSALS, choices.DEFAULT_RESAMPLES, choices.MAX_KEPT_RESAMPLES
            ),
            *_READING,
        ),
    ),
    "rasch": Kind(
        "Give a confidence interval for a covariate's effect on RESPONSES.",
        (
            Option("responses", FILE, "data", "Zeros and ones: people by items.", required=True),
            Option("covariate", FILE, "data", "A number for each response.", required=True),
            Option("confidence_level", FRACTION, "summary", "Least coverage.", 0.95),
            *_sampling(
                choices.MARGIN_PROPOSALS,
                choices.DEFAULT_RASCH_RESAMPLES,
                choices.MAX_KEPT_RESAMPLES,
            ),
            *_READING,
            Option("covariate_sheet", TEXT, "data", "Sheet of the covariate."),
        ),
    ),
}
