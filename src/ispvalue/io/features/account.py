"""Tell the user what is tested in the end."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.labels import are_numbers
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.roles.strangers import edges, strangers


def describe(dataset: Dataset, options: ReadOptions, used: Sequence[str | None]) -> None:
    """Say what is tested, and name the annotations that play no part."""
    reading, taken = options.reading, [dataset.find(title) for title in used if title is not None]
    unused = [each for each in dataset.annotations if not any(each is one for one in taken)]
    reasons: dict[tuple[Path, str], list[str]] = {}
    for each in unused:
        reason = "not used"
        if not any(each.cells) and (dataset.is_plain or each.path != dataset.path):
            reason = "no values"
        elif (
            dataset.is_plain
            and each.path == dataset.path
            and each.title
            and are_numbers(each.cells)
        ):
            reason = "taken for codes; see --keep"
        reasons.setdefault((each.path, reason), []).append(each.title or "(no title)")
    for (path, reason), titles in reasons.items():
        reading.leave_out(path, "annotation", titles, reason, warning=reason != "not used")
    for first in filter(None, taken):
        for other in (each for each in unused if each.title.lower() == first.title.lower()):
            sizes = {len(set(cells)) for cells in (first.cells, other.cells)}
            if sizes != {len(set(zip(first.cells, other.cells, strict=True)))}:
                sentence = (
                    f"its {other.title!r} disagrees with that of {first.path.name}, which is used."
                )
                reading.say(other.path, sentence, warning=True)
    values = dataset.values
    stored = values if isinstance(values, np.ndarray) else values.data
    gaps = int(np.count_nonzero(np.isnan(stored)))
    reading.say(
        dataset.path,
        f"{counted(len(dataset.features), 'feature')} ({listed(dataset.features, 6)}) in "
        f"{counted(len(dataset.samples), 'sample')} ({listed(dataset.samples, 6)})"
        + (f", with {counted(gaps, 'missing value')}." if gaps else "."),
    )
    if gaps and isinstance(values, np.ndarray):
        empty = [dataset.samples[place] for place in np.flatnonzero(np.isnan(values).all(axis=0))]
        if empty:
            reading.say(dataset.path, f"the samples {listed(empty)} have no values.", warning=True)
    if dataset.is_plain and isinstance(values, np.ndarray):
        names = dataset.features
        beside = {each.title for each in unused if each.path != dataset.path} - {""}
        found = {*strangers(names, values.T), *(p for p in edges(len(names)) if names[p] in beside)}
        options.point_out(dataset.path, [names[place] for place in sorted(found)], "features")
    if repeated := [name for name, count in Counter(dataset.features).items() if count > 1]:
        reading.say(dataset.path, f"features that share a name stay apart: {listed(repeated)}.")
    for wish in options.ignore:
        one = ReadOptions(ignore=[wish])
        if not any(one.ignores(name) or wish in why for _, _, name, why in reading.left_out):
            reading.say(dataset.path, f"--ignore {wish!r} names nothing in it.", warning=True)
