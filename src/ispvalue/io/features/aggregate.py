"""One sample for each donor, or each donor and cell type: the mean of its cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset, Values
from ispvalue.io.features.designs import with_values
from ispvalue.io.reading import Reading, ReadOptions, counted, listed

_MOST_LISTED = 500


def _mean_of_dense(cells: np.ndarray, guess: np.ndarray) -> np.ndarray:
    present = ~np.isnan(cells)
    return np.sum(cells - guess[:, None], axis=1, where=present) / present.sum(axis=1)


def _mean_of_sparse(cells: sparse.csc_array, guess: np.ndarray) -> np.ndarray:
    count, width = cells.shape
    present = ~np.isnan(cells.data)
    rows = cells.indices[present]
    zeros = width - np.bincount(cells.indices, minlength=count)
    sums = np.bincount(rows, cells.data[present] - guess[rows], count) - zeros * guess
    return sums / (zeros + np.bincount(rows, minlength=count))


@np.errstate(invalid="ignore")
def _mean(cells: Values) -> np.ndarray:
    """Of each feature's values that are not missing.

    A second pass takes out the rounding of the first. It would give a constant feature means that
    go by the number of cells, and ranks would find that.
    """
    mean_less = _mean_of_dense if isinstance(cells, np.ndarray) else _mean_of_sparse
    rough = mean_less(cells, np.zeros(cells.shape[0]))
    return np.where(np.isfinite(rough), rough + mean_less(cells, rough), rough)


def _means(values: Values, sets: list[list[int]]) -> Values:
    if isinstance(values, np.ndarray):
        return np.column_stack([_mean(values[:, cells]) for cells in sets])
    values = sparse.csc_array(values)
    values.sum_duplicates()
    means = sparse.vstack([sparse.csr_array(_mean(values[:, cells])[None]) for cells in sets]).T
    return means.toarray() if 2 * means.nnz > np.prod(means.shape) else means


def _first_mixed(label: Annotation, sets: list[list[int]]) -> int | None:
    mixed = (len({label.cells[cell] for cell in cells}) > 1 for cells in sets)
    return next((place for place, is_mixed in enumerate(mixed) if is_mixed), None)


def _refuse_mixed(
    label: Annotation, keys: list[Annotation], names: list[str], sets: list[list[int]]
) -> None:
    if (place := _first_mixed(label, sets)) is None:
        return
    titles = [key.title for key in keys]
    found = sorted({str(label.cells[cell]) for cell in sets[place]})
    raise InputError(
        f"{label.path}: {label.title!r} varies within the {' and '.join(titles)} "
        f"{names[place]!r}, whose cells have {listed(found, 4)}. Correct the labels, choose cells "
        f"with --where, or keep them apart with --aggregate {','.join([*titles, label.title])!r}."
    )


def _names(labels: list[tuple[str, ...]]) -> list[str]:
    names = [" ".join(each) for each in labels]
    return names if len(set(names)) == len(names) else [listed(each) for each in labels]


def _count_cells(dataset: Dataset, sizes: dict[str, int], reading: Reading) -> None:
    smallest = set(sorted(sizes, key=sizes.__getitem__)[:_MOST_LISTED])
    shown = ", ".join(f"{name!r} {size:,}" for name, size in sizes.items() if name in smallest)
    if others := [size for name, size in sizes.items() if name not in smallest]:
        shown += f", and {len(others):,} more with {min(others):,} to {max(others):,}"
    reading.say(dataset.path, f"the cells in each sample: {shown}.")


def aggregated(
    dataset: Dataset, titles: Sequence[str], used: Sequence[str], options: ReadOptions
) -> Dataset:
    """Cells that agree in `titles` become one sample. The labels in `used` must agree too."""
    for title in titles:
        dataset = with_values(dataset, title, options)
    keys = [dataset.annotation(title) for title in dict.fromkeys(titles)]
    if not dataset.samples:
        raise InputError(f"{keys[0].path} gives no cell its {listed(titles)}: check --aggregate")
    members: dict[tuple[str, ...], list[int]] = {}
    for cell, labels in enumerate(zip(*(map(str, key.cells) for key in keys), strict=True)):
        members.setdefault(labels, []).append(cell)
    names, sets = _names(list(members)), list(members.values())
    for title in used:
        _refuse_mixed(dataset.annotation(title), keys, names, sets)

    reading, carried, mixed = options.reading, [], []
    for label in dataset.annotations:
        if _first_mixed(label, sets) is None:
            carried.append(replace(label, cells=[label.cells[cells[0]] for cells in sets]))
        else:
            mixed.append(label.title or "(no title)")
    each = " and ".join(key.title for key in keys)
    reading.say(
        dataset.path,
        f"{counted(len(dataset.samples), 'cell')} are averaged into "
        f"{counted(len(sets), 'sample')}, one for each {each}.",
    )
    _count_cells(dataset, dict(sorted(zip(names, map(len, sets), strict=True))), reading)
    reading.leave_out(dataset.path, "annotation", mixed, f"they vary within a {each}")
    values = _means(dataset.values, sets)
    return replace(dataset, samples=names, values=values, annotations=carried)


def warn_of_shared_donors(
    dataset: Dataset, titles: Sequence[str], tested: str, reading: Reading
) -> None:
    """If the label belongs to the donor, a donor's several samples are no separate evidence."""
    label = dataset.annotation(tested)
    for key in map(dataset.annotation, titles):
        sizes = Counter(key.cells)
        is_nested = len(set(zip(key.cells, label.cells, strict=True))) == len(sizes)
        if is_nested and key.title != label.title and 1 < len(sizes) < len(key.cells):
            name, size = sizes.most_common(1)[0]
            others = [title for title in titles if dataset.annotation(title) != key]
            reading.say(
                key.path,
                f"the {key.title} {str(name)!r} has {size} samples with one {label.title}, and "
                f"the test takes them as independent. Choose one {' and '.join(others)} with "
                f"--where, or aggregate by {key.title} alone.",
                warning=True,
            )
