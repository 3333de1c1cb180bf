"""HTSeq's counts. Its counters of unassigned reads, and STAR's, survive in merged tables."""

from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.text.blocks import NUMBER
from ispvalue.io.text.sheet import Sheet
from ispvalue.roles.strangers import count_rows
from ispvalue.roles.titles import titles_names

_REASONS = ("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
_COUNTERS = {
    *(prefix + reason for prefix in ("__", "X__") for reason in _REASONS),
    *("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"),
}


def lacks_header(sheet: Sheet, request: Request) -> bool:
    """htseq-count writes none unless it is asked to."""
    last, corner = sheet.cell(sheet.height - 1, 0), sheet.cell(0, 0)
    if last.lstrip("_") not in _REASONS or not corner or titles_names(corner):
        return False
    numeric = [c for c, kind in zip(sheet.row(0), sheet.kinds[0], strict=True) if kind == NUMBER]
    known = {cell for row in request.labels.rows for cell in row} if request.labels else set()
    are_ids = len(set(numeric)) == len(numeric) > 3 and (
        count_rows(numeric) or set(numeric) <= known
    )
    return sheet.kinds[0, -1] == NUMBER and not are_ids


def without_counters(dataset: Dataset, request: Request) -> Dataset:
    # Early versions wrote no underscores.
    counters = _COUNTERS | set(_REASONS if _REASONS[0] in dataset.features else ())
    found = [place for place, name in enumerate(dataset.features) if name in counters]
    found = [place for place in found if not request.options.keeps(dataset.features[place])]
    reason = "HTSeq's or STAR's counts of unassigned reads"
    return dataset.without_features(found, request.options.reading, reason)
