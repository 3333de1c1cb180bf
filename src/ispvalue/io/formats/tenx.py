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
from ispvalue.io.folders import tenx_files
from ispvalue.io.formats.anndata import as_cells
from ispvalue.io.formats.sparse import read_matrix_market
from ispvalue.io.reading import listed
from ispvalue.io.text.cells import read_rows
from ispvalue.io.text.tables import clean_name


def _dataset(
    request: Request, values: sparse.sparray, features: list[list[str]], barcodes: list[str]
) -> Dataset:
    """`features` has the ids, and perhaps the names and the types."""
    if values.shape != (len(features[0]), len(barcodes)):
        raise InputError(
            f"{request.path} has a matrix of {values.shape[0]:,} by {values.shape[1]:,}, but "
            f"{len(features[0]):,} features and {len(barcodes):,} barcodes: copy its files again"
        )
    if request.feature_column not in (None, "id", "name"):
        raise InputError(f"{request.path} has a feature's id and name: give --feature-column one")
    by_id = request.feature_column == "id" or len(features) == 1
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


def read_tenx_folder(request: Request) -> Dataset:
    def columns(path: Path) -> list[list[str]]:
        rows = (cells for _, cells in read_rows(path, replace(request.options, separator="\t")))
        return [list(map(clean_name, column)) for column in zip(*rows, strict=False)] or [[]]

    if not (files := tenx_files(request.path)):
        raise InputError(
            f"{request.path} is a folder, but not one of 10x Genomics, with one each of "
            "matrix.mtx, features.tsv (or genes.tsv) and barcodes.tsv: name a table in it"
        )
    matrix, features, barcodes = files
    return _dataset(request, read_matrix_market(matrix), columns(features), columns(barcodes)[0])


def tenx_group(file: h5py.File) -> h5py.Group | None:
    found = [item for item in file.values() if isinstance(item, h5py.Group) and "barcodes" in item]
    return found[0] if len(found) == 1 else None


def read_tenx_file(group: h5py.Group, request: Request) -> Dataset:
    check_cells(request.path, group["data"].size, MAX_TABLE_CELLS)
    arrays = tuple(group[name][()] for name in ("data", "indices", "indptr"))
    values = sparse.csc_array(arrays, shape=tuple(group["shape"][()]))
    values.check_format()
    names = ("features/id", "features/name", "features/feature_type", "genes", "gene_names")
    features = [as_cells(group[name][()]) for name in names if name in group]
    return _dataset(request, values, features, as_cells(group["barcodes"][()]))
