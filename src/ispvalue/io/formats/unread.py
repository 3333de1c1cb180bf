"""Formats that are not read, each with the way to export it."""

import re
from pathlib import Path

from ispvalue.core.errors import InputError

_FROM_R = "load it in R and save the table with write.csv()"
_AS_CSV = "save the table as CSV"
_BY_SIGNATURE = (
    (rb"RD[XAB][23]\n", "an R workspace (RData)", _FROM_R),
    (rb"[XAB]\n\0\0\0[\x02\x03]", "an R object (RDS)", _FROM_R),
    (rb"MATLAB \d", "a MATLAB file", "save the table with writetable() or writematrix()"),
    (rb"\$FL[23]", "an SPSS file", "use File > Export > CSV Data"),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "a Stata file", "use export delimited"),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", "use PROC EXPORT with DBMS=CSV"),
    (rb"ARROW1\0|FEA1", "a Feather file", "save it as Parquet or CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle", "load it in Python and use to_csv() or to_parquet()"),
    (rb"SQLite format 3", "an SQLite database", _AS_CSV),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (
        rb"BAM\x01|CRAM[\x02\x03]|@HD\tVN:",
        "a file of alignments",
        "count the reads with featureCounts",
    ),
    (rb"##fileformat=VCF", "a VCF file", "export the dosages with plink2 --export A"),
    (rb"\^(DATABASE|SERIES|DATASET) = ", "a GEO SOFT file", "download the series matrix instead"),
    (rb'\{\s*"id".*Observation Matrix', "a BIOM file", "use biom convert --to-tsv"),
    (rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', "a JSON file", _AS_CSV),
    (rb"(?i)\s*<(\?xml|!doctype|html)", "an XML or HTML document", _AS_CSV),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it with unzstd"),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", "unpack it"),
    (rb"\x89HDF", "an HDF5 file that holds no such table", _AS_CSV),
    (rb".{512}\x89HDF", "an HDF5 file", "for results.h5, name the results.csv beside it"),
    (rb"PK\x03\x04|PAR1\x15|\x93NUMPY|\xd0\xcf\x11\xe0", "a compressed binary file", "unpack it"),
)
_BY_MEMBER = (
    (r"content\.xml", "an OpenDocument file", "save it as xlsx or CSV"),
    (r"xl/workbook\.bin", "a binary Excel workbook (xlsb)", "save it as xlsx or CSV"),
    (r"word/.*", "a Word document", _AS_CSV),
    (r"Index/.*\.iwa", "a Numbers document", "export it as xlsx or CSV"),
    (
        r"[^/]+/metadata\.yaml",
        "a QIIME 2 artifact",
        "use qiime tools export, and then biom convert --to-tsv",
    ),
    (r".*\.npy", "a NumPy archive (npz)", "save the one array with numpy.save()"),
)
_BY_FILE = (
    (
        r"\.z(group|array|attrs)|zarr\.json",
        "a Zarr store",
        "save AnnData with anndata.read_zarr(...).write_h5ad(...), and export NWB to HDF5 with "
        "pynwb.NWBHDF5IO.export()",
    ),
    (
        r".*\.(parquet|parq|pq)|[^.=]+=.*",
        "a folder of Parquet files",
        "name one of them, or join them with pandas.read_parquet(folder).to_parquet(file)",
    ),
    (
        r".*\.(res|clu)\.\d+",
        "a Neuroscope folder",
        "convert it to NWB with NeuroConv, or write the lines of each .clu file but its first "
        "beside those of the .res file, as the columns shank, unit and sample",
    ),
)


def unread(path: Path, what: str, export: str) -> InputError:
    return InputError(f"{path} is {what}, which is not read: {export}")


def refuse_by_signature(path: Path, start: bytes) -> None:
    for pattern, what, export in _BY_SIGNATURE:
        if re.match(pattern, start[:1024], re.DOTALL):
            raise unread(path, what, export)


def refuse_folder(folder: Path) -> None:
    """If its files show what it is."""
    names = [file.name for file in folder.iterdir()]
    for pattern, what, export in _BY_FILE:
        if any(re.fullmatch(pattern, name) for name in names):
            raise unread(folder, what, export)


def unread_archive(path: Path, members: list[str]) -> InputError:
    for pattern, what, export in _BY_MEMBER:
        if any(re.fullmatch(pattern, member) for member in members):
            return unread(path, what, export)
    return unread(path, "a zip archive", "unpack it")
