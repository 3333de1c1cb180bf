import warnings
from functools import partial

import numpy as np
import pytest
from layouts import read_permute
from readings import read_analysis

from ispvalue.core.errors import AnalysisWarning

LABELS = "sample,group\na,x\nb,x\nc,y\nd,y\n"


class Outcome:
    def __init__(self, data, reading, warned):
        self.data, self.said, self.warned = data, "\n".join(reading.lines), "\n".join(warned)
        self.left_out = [name for _, _, name, _ in reading.left_out]
        values = data.values[:]
        values = values if isinstance(values, np.ndarray) else values.toarray()
        rows = np.where(np.isnan(values), None, values).tolist()
        self.values = dict(zip(data.features, rows, strict=True))


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        if not isinstance(content, str | bytes):
            return content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def permute(save):
    """Reads a table, given as its content or its path. The samples a and b are x; c and d are y."""

    def permute(table, labels=LABELS, **settings):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AnalysisWarning)
            data, reading = read_permute(save("table", table), save("labels", labels), **settings)
        return Outcome(data, reading, [str(each.message) for each in caught])

    return permute


@pytest.fixture
def analyse(save):
    """Reads the inputs of any analysis. A file's setting may be its content, or (name, content)."""
    return partial(read_analysis, save)
