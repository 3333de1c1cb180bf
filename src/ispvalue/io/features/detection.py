"""Read a table of features in whichever format it has."""

from dataclasses import replace

import numpy as np

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.features.dataset import Dataset, Values
from ispvalue.io.features.inside import by_annotation
from ispvalue.io.features.long import long_columns, read_long
from ispvalue.io.features.orientation import by_labels, by_position
from ispvalue.io.features.request import Request
from ispvalue.io.features.stacked import one_of_several
from ispvalue.io.features.wide import read_wide
from ispvalue.io.files import check_cells, magic
from ispvalue.io.formats.anndata import is_anndata, read_anndata
from ispvalue.io.formats.featurecounts import is_featurecounts, read_featurecounts
from ispvalue.io.formats.gct import is_gct, read_gct
from ispvalue.io.formats.geo import is_geo, read_geo
from ispvalue.io.formats.hdf import open_hdf
from ispvalue.io.formats.htseq import lacks_header
from ispvalue.io.formats.maxquant import is_maxquant, read_maxquant
from ispvalue.io.formats.npy import plain_array
from ispvalue.io.formats.parquet import is_parquet
from ispvalue.io.formats.qiime import is_qiime, read_qiime
from ispvalue.io.formats.sparse import read_sparse
from ispvalue.io.formats.tenx import (
    files_beside,
    read_tenx_file,
    read_tenx_files,
    read_tenx_folder,
    tenx_groups,
)
from ispvalue.io.formats.unread import unread
from ispvalue.io.names import numbered
from ispvalue.io.text.cells import first_rows
from ispvalue.io.text.loading import read_sheet

_FORMATS = (
    (is_geo, read_geo),
    (is_gct, read_gct),
    (is_featurecounts, read_featurecounts),
    (is_qiime, read_qiime),
)


def _read_hdf5(request: Request) -> Dataset:
    path = request.path
    with open_hdf(path, "a matrix as AnnData or 10x Genomics stores it") as file:
        if is_anndata(file):
            return read_anndata(file, request)
        if groups := tenx_groups(file):
            return read_tenx_file(groups, request)
        if "col_attrs" in file:
            raise unread(path, "a Loom file", "convert it to h5ad with anndata")
        if "observation" in file:
            raise unread(path, "a BIOM file", "use biom convert --to-tsv")
    raise unread(path, "an HDF5 file of neither AnnData nor 10x", "save it as h5ad, Parquet or CSV")


def _without_names(values: Values, request: Request) -> Dataset:
    """The samples are called 1, 2, 3, ..., and lie along the side that is as long as the labels."""
    features, count = request.features, request.unnamed_samples
    if request.labels:
        numbers = set(numbered(max(values.shape) + 1))
        columns = request.labels.keys.values()
        count = max((len(numbers.intersection(column)) for column in columns), default=0)
    if features is None and count and values.shape.count(count) != 1:
        raise InputError(
            f"{request.path} has {values.shape[0]:,} rows and {values.shape[1]:,} columns without "
            f"names, and there are labels for {count:,} samples. Say where the features are, with "
            "--features rows or --features columns."
        )
    turned = features == "columns" or (features is None and values.shape[0] == count)
    values = values.T if turned else values
    sides = ("columns", "rows") if turned else ("rows", "columns")
    request.say("an array. Features are in {}, samples in {}; both are numbered.".format(*sides))
    return Dataset(request.path, numbered(values.shape[0]), numbered(values.shape[1]), values)


def _read_plain(request: Request) -> Dataset:
    sheet = read_sheet(request.path, request.options)
    if min(sheet.height, sheet.width) < 2:
        problem = "a header but no data below it" if sheet.height < 2 else "only one column"
        raise InputError(f"{request.path} has {problem}. Check its separator (--separator).")
    request = request if request.labels else request.by_titles(sheet)
    if columns := long_columns(sheet, request):
        return read_long(sheet, request, columns)
    if request.options.header is None and lacks_header(sheet, request):
        request.say("HTSeq counts without a header, so the samples are called 1, 2, 3, ...")
        request = replace(request, options=replace(request.options, header=False), features="rows")
    labels = request.labels
    if request.unnamed_samples or (
        request.options.header is False and request.features != "columns"
    ):
        return read_wide(by_position(sheet, request, request.unnamed_samples), request)
    sheet, selectors = one_of_several(sheet, request)
    found = by_labels(sheet, request, labels) if labels else by_annotation(sheet, request)
    dataset = read_wide(found, request)
    return replace(dataset, selected_by=[*dataset.selected_by, *selectors])


def read_table(request: Request) -> Dataset:
    path = request.path
    if path.is_dir():
        return read_tenx_folder(request)
    if files := files_beside(request):
        return read_tenx_files(files, request)
    if magic(path).startswith(b"\x89HDF"):
        return _read_hdf5(request)
    values = plain_array(path, MAX_TABLE_CELLS)
    values = read_sparse(path) if values is None else values
    is_table = values is None and not is_parquet(path)
    rows = [cells for _, cells in first_rows(path, request.options, 3)] if is_table else []
    if rows and is_maxquant(rows):
        return read_maxquant(request)
    if request.layer:
        raise InputError(f"{path} has no layers: drop --layer")
    if values is not None:
        return _without_names(values, request)
    read = next((read for fits, read in _FORMATS if rows and fits(rows)), _read_plain)
    dataset = read(request)
    check_cells(path, np.size(dataset.values), MAX_TABLE_CELLS)
    return dataset
