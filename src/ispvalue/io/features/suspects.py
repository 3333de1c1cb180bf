"""Rows of numbers that only their values show to be no features: totals, and codes of groups."""

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset
from ispvalue.io.reading import ReadOptions, listed
from ispvalue.roles.strangers import totals
from ispvalue.roles.titles import means


def without_codes(
    dataset: Dataset, groups: Annotation, unknown: set[str], options: ReadOptions
) -> Dataset:
    """A row that only spells the groups in small numbers would be the best hit of all."""
    if not dataset.is_plain:
        return dataset
    known = np.flatnonzero([cell not in unknown for cell in groups.cells])
    labels = np.array(groups.cells, object)[known]
    _, firsts, codes = np.unique(labels, return_index=True, return_inverse=True)
    levels = dataset.values[:, known[firsts]]
    small = ((levels == np.round(levels)) & (levels >= -1) & (levels <= firsts.size)).all(axis=1)
    rows = np.flatnonzero(small & (np.diff(np.sort(levels), axis=1) > 0).all(axis=1))
    rows = rows[(dataset.values[np.ix_(rows, known)] == levels[rows][:, codes]).all(axis=1)]
    found = [int(row) for row in rows if not options.keeps(dataset.features[row])]
    titled = [
        row
        for row in found
        if means(name := dataset.features[row], "group", "trait")
        or name in (groups.title, *labels[firsts])
    ]
    others = [row for row in found if row not in titled]
    if others and known.size > firsts.size:
        rest = np.delete(dataset.values[:200], [row for row in found if row < 200], axis=0)
        # Among features that are mostly such numbers, as mutations are, it is just one more.
        if rest.size and np.mean(np.isin(rest, np.arange(-1, firsts.size + 1))) < 0.5:
            last = len(dataset.features) - 1
            outer = [dataset.features[row] for row in others if row in (0, last)]
            if outer and len(others) < 3:  # or else such rows are common here
                raise InputError(
                    f"{dataset.path}: {outer[0]!r} has one small number in each group. If it codes "
                    f"the groups, use --ignore {outer[0]!r}; if it was measured, use --keep "
                    f"{outer[0]!r}."
                )
            names = listed(dataset.features[row] for row in others)
            sentence = f"{names}: one small number in each group. Use --ignore if that is a code."
            options.reading.say(dataset.path, sentence, warning=bool(outer) or len(others) < 3)
    return dataset.without_features(titled, options.reading, "codes of the groups", warning=True)


def without_totals(dataset: Dataset, options: ReadOptions) -> Dataset:
    if not (dataset.is_plain and isinstance(dataset.values, np.ndarray)):
        return dataset
    found = totals(dataset.features, dataset.values, options.keeps)
    return dataset.without_features(found, options.reading, "totals or means", warning=True)
