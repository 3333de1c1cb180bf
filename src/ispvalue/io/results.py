"""Open what an analysis stored."""

from os import PathLike
from pathlib import Path

import pandas as pd

from ispvalue.core.errors import InputError
from ispvalue.io.store import is_store, load


def read_results(path: str | PathLike[str]) -> pd.DataFrame:
    """The results of an analysis, from the ``results.h5`` of this or any earlier release.

    Parameters
    ----------
    path : path
        The file, or the folder that holds it.

    Returns
    -------
    DataFrame
        The rows and columns of ``results.csv``, at full precision and with names as they were
        given. ``attrs["lines"]`` has the printed summary and ``attrs["notes"]`` the warnings.
    """
    file = Path(path) / "results.h5" if Path(path).is_dir() else Path(path)
    record = load(file) if is_store(file) else {}
    if "results" not in record:
        raise InputError(f"{file} is not the results.h5 of an analysis")
    frame = pd.DataFrame(record["results"])
    frame.attrs = {name: list(record[name]) for name in ("lines", "notes")}
    return frame
