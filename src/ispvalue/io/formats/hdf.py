"""What the readers of other programs' HDF5 files share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.text.numbers import as_cell


@contextmanager
def open_hdf(path: Path, expected: str) -> Iterator[h5py.File]:
    """`expected` is what a sound file would hold, such as "a units table as NWB has it"."""
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except BlockingIOError:
        raise InputError(f"{path} is being written by another program; close it there") from None
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{path} does not hold {expected} ({error}); export it again") from None
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path} is cut short or damaged ({error}); copy it again") from None


def array_of(item: h5py.Dataset) -> np.ndarray:
    layout = item.id.get_create_plist()
    for number, *_, name in map(layout.get_filter, range(layout.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            with suppress(ImportError):
                import hdf5plugin  # noqa: F401  (importing it registers the filters)
        if not h5py.h5z.filter_avail(number):
            title = name.decode(errors="replace").split(";")[0] or "without a name"
            raise InputError(
                f"{item.file.filename}: {item.name} is compressed with the HDF5 filter {number} "
                f"({title}), which is not installed. Run `pip install hdf5plugin`, or export it "
                "with gzip."
            )
    return item[()]


def as_cells(array: np.ndarray) -> list[str]:
    """A number in single precision has the digits that were typed: 0.3, and not 0.30000001."""
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        array = array.astype(str).astype(float)
    return ["" if value != value else as_cell(value) for value in array.tolist()]


def cells_of(item: h5py.Dataset) -> list[str]:
    """An enumerated type gives its names."""
    values = array_of(item)
    if names := h5py.check_enum_dtype(item.dtype):
        return list(map({code: name for name, code in names.items()}.__getitem__, values.tolist()))
    return as_cells(values)
