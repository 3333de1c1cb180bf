"""HDF5 files and folders that are sound, though unusual."""

import h5py
import numpy as np
import pytest
from scipy import io, sparse

from ispvalue.core.errors import InputError
from ispvalue.io.folders import files_of

X = np.array([[1, 5], [2, 6], [3, 7], [4, 8]], np.float32)
VALUES = {"g1": [1, 2, 3, 4], "g2": [5, 6, 7, 8]}


def h5ad(path, index="_index", order=("ct",), **more):
    with h5py.File(path, "w") as file:
        items = {
            "X": X,
            f"obs/{index}": list("abcd"),
            "obs/ct": list("xxyy"),
            "var/id": list(VALUES),
        }
        for name, values in (items | more).items():
            if values is not None:
                file[name] = values
        file["obs"].attrs.update({"_index": index, "column-order": list(order)})
        file["var"].attrs.update({"_index": "id", "column-order": []})
    return path


def test_a_layer_called_x_does_not_replace_x(permute, tmp_path):
    path = h5ad(tmp_path / "a.h5ad", **{"layers/X": -X})
    assert permute(path, None, group_column="ct").values == VALUES
    assert permute(path, None, group_column="ct", layer="layers/X").values["g1"] == [-1, -2, -3, -4]


def test_an_index_that_is_a_column_too(permute, tmp_path):
    path = h5ad(tmp_path / "a.h5ad", "barcode", ("ct", "barcode"))
    assert permute(path, None, group_column="ct").values == VALUES


def test_labels_in_single_precision(permute, tmp_path):
    doses = np.float32([0.1, 0.3, 0.1, 0.1])
    path = h5ad(tmp_path / "a.h5ad", order=("ct", "dose"), **{"obs/dose": doses})
    assert permute(path, None, group_column="ct", where=["dose!=0.3"]).values["g1"] == [1, 3, 4]


def test_only_a_damaged_file_is_called_so(permute, tmp_path):
    path = h5ad(tmp_path / "a.h5ad", X=None)
    with pytest.raises(InputError, match="holds no values"):
        permute(path, None, group_column="ct")
    with h5py.File(path, "a") as file:
        unknown = {"compression": 305, "allow_unknown_filter": True, "chunks": X.shape}
        file.create_dataset("X", X.shape, X.dtype, **unknown)
    with pytest.raises(InputError, match=r"filter 305.*hdf5plugin"):
        permute(path, None, group_column="ct")
    with pytest.raises(InputError, match="does not hold a matrix as AnnData"):
        permute(h5ad(path, X=X[:3]), None, group_column="ct")
    path.write_bytes(h5ad(path).read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        permute(path, None, group_column="ct")


def tenx(folder, prefix="", factor=1):
    folder.mkdir(parents=True, exist_ok=True)
    io.mmwrite(folder / f"{prefix}matrix.mtx", sparse.coo_array(factor * X.T))
    (folder / f"{prefix}genes.tsv").write_text("E1\tg1\nE2\tg2\n")
    (folder / f"{prefix}barcodes.tsv").write_text("a\nb\nc\nd\n")
    return folder / f"{prefix}matrix.mtx"


def test_the_subfolder_of_a_genome_is_found(permute, tmp_path):
    matrix = tenx(tmp_path / "outs/filtered/hg19")
    assert permute(tmp_path / "outs").values == VALUES
    assert set(files_of(tmp_path / "outs")) == set(matrix.parent.iterdir())
    tenx(tmp_path / "outs/filtered/mm10", factor=2)
    with pytest.raises(InputError, match=r"'hg19', 'mm10'.*--layer"):
        permute(tmp_path / "outs/filtered")
    assert permute(tmp_path / "outs/filtered", layer="hg19").values == VALUES


def test_a_matrix_goes_with_the_files_of_its_prefix(permute, tmp_path):
    tenx(tmp_path / "geo", "GSM1_", 2)
    matrix = tenx(tmp_path / "geo", "GSM2_")
    assert permute(matrix).values == VALUES
    assert set(files_of(matrix)) == set(matrix.parent.glob("GSM2_*"))
    assert permute(matrix, "sample,group\n1,x\n2,x\n3,y\n4,y\n").values["1"] == VALUES["g1"]


def test_genomes_of_an_hdf5_file_are_layers(permute, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for genome, values in (
            ("hg19", sparse.csc_array(2 * X.T)),
            ("mm10", sparse.csc_array(X.T)),
        ):
            for name in ("data", "indices", "indptr", "shape"):
                file[f"{genome}/{name}"] = getattr(values, name)
            file[f"{genome}/genes"], file[f"{genome}/barcodes"] = list(VALUES), list("abcd")
    with pytest.raises(InputError, match=r"'hg19', 'mm10'.*--layer"):
        permute(tmp_path / "a.h5")
    assert permute(tmp_path / "a.h5", layer="mm10").values == VALUES


@pytest.mark.parametrize(
    ("files", "advice"),
    [
        ([".zgroup", "X/.zarray"], "Zarr store.*write_h5ad"),
        (["day=1/part-0.parquet"], "Parquet.*read_parquet"),
        (["part-0.parquet", "_SUCCESS"], "Parquet.*read_parquet"),
        (["rat.res.1", "rat.clu.1", "rat.dat", "notes.txt"], "Neuroscope.*shank, unit and sample"),
    ],
)
@pytest.mark.parametrize(
    ("kind", "argument"), [("permute", "table"), ("jitter", "spikes"), ("matrix", "matrix")]
)
def test_a_folder_that_is_not_read_is_named(analyse, tmp_path, files, advice, kind, argument):
    for name in files:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("1\n")
    with pytest.raises(InputError, match=advice):
        analyse(kind, **{argument: tmp_path})
