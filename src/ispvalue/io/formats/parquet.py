"""Parquet files. The index that pandas stores last comes first, as in its CSV files."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ispvalue.core.choices import MAX_TABLE_CELLS
from ispvalue.core.errors import InputError
from ispvalue.io.files import check_cells, check_size, magic
from ispvalue.io.text.delimited import Row
from ispvalue.io.text.numbers import as_cell

if TYPE_CHECKING:
    import pyarrow as pa


def is_parquet(path: Path) -> bool:
    return magic(path).startswith(b"PAR1\x15")


def read_parquet(path: Path) -> "pa.Table":
    import pyarrow as pa  # slow to import, and seldom needed
    import pyarrow.parquet

    check_size(path)
    try:
        with path.open("rb") as raw, pyarrow.parquet.ParquetFile(raw) as file:
            check_cells(path, file.metadata.num_rows * file.metadata.num_columns, MAX_TABLE_CELLS)
            table = file.read(use_threads=False)
        table.validate(full=True)
        columns = list(zip(table.column_names, table.columns, strict=True))
        for index in (table.schema.pandas_metadata or {}).get("index_columns", [])[::-1]:
            if isinstance(index, str):
                columns.sort(key=lambda column: column[0] != index)
            elif index["name"] or (index["start"], index["step"]) != (0, 1):
                # Ids such as 1, 2, 3 are stored as a range, and not as a column.
                ids = range(index["start"], index["stop"], index["step"])
                if len(ids) == table.num_rows:
                    columns.insert(0, (str(index["name"] or ""), pa.array(ids, pa.int64())))
    except InputError:
        raise
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"{path} cannot be read ({error}); save it as CSV") from None
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is cut short or damaged ({error}); save it again") from None
    if not columns:
        raise InputError(f"{path} is empty")
    titles = ["" if title.startswith("__index_level_") else title for title, _ in columns]
    return pa.table([column for _, column in columns], names=titles)


def parquet_rows(path: Path) -> Iterator[Row]:
    table = read_parquet(path)
    yield 1, table.column_names
    line = 1
    for batch in table.to_batches(1000):
        # By way of text, 0.3 in single precision stays 0.3.
        columns = (
            c.cast("string").cast("double") if c.type == "float" else c for c in batch.columns
        )
        for row in zip(*(column.to_pylist() for column in columns), strict=True):
            line += 1
            yield line, list(map(as_cell, row))
