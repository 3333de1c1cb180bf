"""The counts of 10x Genomics' Cell Ranger: a folder in Matrix Market format, or an HDF5 file."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import h5py
from scipy import sparse

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset
from ispvalue.io.features.request import Request
from ispvalue.io.files import check_cells
from ispvalue.io.folders import tenx_files, tenx_matrices
from ispvalue.io.formats.hdf import array_of, cells_of
from ispvalue.io.formats.sparse import read_matrix_market
from ispvalue.io.formats.unread import refuse_folder
from ispvalue.io.reading import listed
from ispvalue.io.text.cells import read_rows
from ispvalue.io.text.tables import clean_name
from ispvalue.roles.columns import named_column


def _dataset(
    request: Request, values: sparse.sparray, features: list[list[str]], barcodes: list[str]
) -> Dataset:
    """`features` has the ids, and perhaps the names and the types."""
    if values.shape != (len(features[0]), len(barcodes)):
        raise InputError(
            f"{request.path} has a matrix of {values.shape[0]:,} by {values.shape[1]:,}, but "
            f"{len(features[0]):,} features and {len(barcodes):,} barcodes: copy its files again"
        )
    wish = request.feature_column or "name"
    by_id = named_column(request.path, ["id", "name"], wish, "--feature-column") == 0
    by_id = by_id or len(features) == 1
    request.say(f"10x Genomics counts (sparse). Features go by their {'id' if by_id else 'name'}.")
    dataset = Dataset(request.path, features[not by_id], barcodes, values, [], "barcode")
    types = features[2] if len(features) > 2 else []
    if request.layer and request.layer not in types:
        found = listed(Counter(types)) or "none"
        raise InputError(f"{request.path} has no {request.layer!r}; its feature types are {found}")
    if not request.layer and len(set(types)) > 1:
        request.say(f"features of the types {listed(Counter(types))} are all kept; see --layer.")
    others = [place for place, kind in enumerate(types) if request.layer not in (None, kind)]
    return dataset.without_features(others, request.options.reading, "of another type")


def _columns(path: Path, request: Request) -> list[list[str]]:
    rows = (cells for _, cells in read_rows(path, replace(request.options, separator="\t")))
    return [list(map(clean_name, column)) for column in zip(*rows, strict=False)] or [[]]


def files_beside(request: Request) -> list[Path]:
    """Those of a matrix that is named by itself, unless the labels count its samples instead."""
    files = tenx_files(request.path)
    if files and request.labels:
        known = {cell for column in request.labels.keys.values() for cell in column}
        if "1" in known and known.isdisjoint(_columns(files[2], request)[0]):
            return []
    return files


def read_tenx_files(files: list[Path], request: Request) -> Dataset:
    matrix, features, barcodes = files
    request.say(f"{matrix.name} is read with {features.name} and {barcodes.name}.")
    values = read_matrix_market(matrix)
    return _dataset(request, values, _columns(features, request), _columns(barcodes, request)[0])


def _genome(names: list[str], request: Request) -> tuple[str, Request]:
    """One of several matrices, and the request without a `layer` that has named it."""
    if request.layer in names:
        name, request = str(request.layer), replace(request, layer=None)
    elif len(names) == 1:
        (name,) = names
    else:
        raise InputError(
            f"{request.path} has the matrices {listed(names)}: choose one with --layer"
        )
    request.leave_out("alternative", [each for each in names if each != name], "see --layer")
    return name, request


def read_tenx_folder(request: Request) -> Dataset:
    folder = request.path
    if not (found := tenx_matrices(folder)):
        refuse_folder(folder)
        raise InputError(
            f"{folder} is a folder, but not one of 10x Genomics, with matrix.mtx, features.tsv "
            "(or genes.tsv) and barcodes.tsv: name a table in it"
        )
    name, request = _genome(list(found), request)
    if found[name][0].parent != folder:
        request.say(f"the counts are in {found[name][0].parent.relative_to(folder)}.")
    return read_tenx_files(found[name], request)


def tenx_groups(file: h5py.File) -> dict[str, h5py.Group]:
    """Cell Ranger 2 has one for each genome."""
    groups = {name: item for name, item in file.items() if isinstance(item, h5py.Group)}
    return {name: group for name, group in groups.items() if "barcodes" in group}


def read_tenx_file(groups: dict[str, h5py.Group], request: Request) -> Dataset:
    genome, request = _genome(list(groups), request)
    group = groups[genome]
    check_cells(request.path, group["data"].size, MAX_TABLE_CELLS)
    arrays = tuple(array_of(group[name]) for name in ("data", "indices", "indptr"))
    values = sparse.csc_array(arrays, shape=tuple(array_of(group["shape"])))
    values.check_format()
    names = ("features/id", "features/name", "features/feature_type", "genes", "gene_names")
    features = [cells_of(group[name]) for name in names if name in group]
    return _dataset(request, values, features, cells_of(group["barcodes"]))
