"""AnnData's h5ad files, old and new. Only the chosen layer is read, and only as it is stored."""

import h5py
import numpy as np
from scipy import sparse

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Annotation, Dataset, Values
from ispvalue.io.features.request import Request
from ispvalue.io.files import check_cells
from ispvalue.io.formats.hdf import array_of, as_cells
from ispvalue.io.reading import listed
from ispvalue.io.text.numbers import as_cell
from ispvalue.roles.columns import named_column
from ispvalue.roles.titles import find_title


def is_anndata(file: h5py.File) -> bool:
    return "obs" in file and "var" in file


def _decoded(codes: np.ndarray, categories: list[str]) -> list[str]:
    return np.array([*categories, ""], object)[codes].tolist()  # -1 is missing


def _column(item: h5py.Group | h5py.Dataset) -> list[str]:
    if isinstance(item, h5py.Dataset):
        if "categories" in item.attrs:
            return _decoded(array_of(item), _column(item.file[item.attrs["categories"]]))
        return as_cells(array_of(item))
    if "codes" in item:
        return _decoded(array_of(item["codes"]), _column(item["categories"]))
    cells = zip(_column(item["values"]), array_of(item["mask"]), strict=True)
    return ["" if is_missing else cell for cell, is_missing in cells]


def _frame(
    item: h5py.Group | h5py.Dataset, wanted: list[str] | None = None
) -> dict[str, list[str]]:
    """The index comes first. If all `wanted` columns are there, the others stay empty."""
    if isinstance(item, h5py.Group):
        titles = list(
            dict.fromkeys(map(as_cell, [item.attrs["_index"], *item.attrs["column-order"]]))
        )
        places = {0, *(find_title(titles, title) for title in wanted or ())}
        is_all = wanted is None or None in places
        return {t: _column(item[t]) if is_all or p in places else [] for p, t in enumerate(titles)}
    records, columns = array_of(item), {}  # before version 0.7
    for title in records.dtype.names or ():
        levels = item.file.get(f"uns/{title}_categories")
        cells = records[title]
        columns[title] = as_cells(cells) if levels is None else _decoded(cells, _column(levels))
    return columns


def _numbers(item: h5py.Dataset) -> np.ndarray:
    if item.dtype.kind not in "biuf":
        raise ValueError(f"{item.name} holds no real numbers")
    return array_of(item).astype(np.float32) if item.dtype == np.float16 else array_of(item)


def _values(item: h5py.Group | h5py.Dataset, request: Request) -> Values:
    """With a row for each feature."""
    if isinstance(item, h5py.Dataset):
        check_cells(request.path, item.size, MAX_TABLE_CELLS)
        return _numbers(item).T
    check_cells(request.path, item["data"].size, MAX_TABLE_CELLS)
    layout = as_cell(item.attrs.get("encoding-type", item.attrs.get("h5sparse_format")))
    shape = item.attrs.get("shape", item.attrs.get("h5sparse_shape"))
    turned = sparse.csc_array if layout.startswith("csr") else sparse.csr_array
    data = _numbers(item["data"])
    values = turned(
        (data, array_of(item["indices"]), array_of(item["indptr"])), shape=tuple(shape[::-1])
    )
    values.check_format()
    return values


def read_anndata(file: h5py.File, request: Request) -> Dataset:
    places = {
        "X": ("X", "var"),
        "raw": ("raw/X", "raw/var") if "raw" in file else ("raw.X", "raw.var"),
    }
    layers = {name: pair for name, pair in places.items() if pair[0] in file}
    for name in file.get("layers", ()):
        layers[f"layers/{name}" if name in layers else name] = f"layers/{name}", "var"
    if not layers:
        raise InputError(f"{request.path} holds no values, in X or in a layer: save it with them")
    layer = request.layer or "X"
    if layer not in layers:
        raise InputError(
            f"{request.path} has no layer {layer!r}, but {listed(layers, 20)}: give --layer one"
        )
    values, described = _values(file[layers[layer][0]], request), _frame(file[layers[layer][1]])
    place = (
        named_column(
            f"var of {request.path}", list(described), request.feature_column, "--feature-column"
        )
        if request.feature_column
        else 0
    )
    features = list(map(str, list(described.values())[place]))
    wanted = request.wanted if request.titles[0] and not request.labels else None
    (title, samples), *others = _frame(file["obs"], wanted).items()
    if values.shape != (len(features), len(samples)):
        raise ValueError(f"the layer {layer!r} does not fit obs and var")
    storage = "dense" if isinstance(values, np.ndarray) else "sparse"
    request.say(f"AnnData. The values are those of {layer!r} ({storage}, {values.dtype}).")
    request.leave_out("layer", [name for name in layers if name != layer], "see --layer")
    annotations = [
        Annotation(request.path, name, cells, number)
        for number, (name, cells) in enumerate(others, 1)
        if cells
    ]
    request.leave_out("annotation", [name for name, cells in others if not cells], "not used")
    return Dataset(request.path, features, list(map(str, samples)), values, annotations, title)
