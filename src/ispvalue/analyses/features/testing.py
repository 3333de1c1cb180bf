"""What the analyses of a table of features share, once it is read."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ispvalue.analyses.decisions import decision_lines, screen_of
from ispvalue.analyses.features.options import FeatureTestSettings
from ispvalue.core.chunks import Chunk
from ispvalue.core.labels import label_codes
from ispvalue.core.parallel import Workers
from ispvalue.core.result import Columns
from ispvalue.core.screening import DECISION_COLUMNS, Screen, decide
from ispvalue.core.streams import root_key
from ispvalue.io.rows import Rows
from ispvalue.permutation.data.inputs import is_sparse
from ispvalue.permutation.method import Method
from ispvalue.report.family import imprecise_notes

_MOST_DRAWN = 50_000


class FeatureData(Protocol):
    @property
    def features(self) -> list[str]: ...
    @property
    def values(self) -> Rows: ...
    @property
    def incomplete(self) -> np.ndarray: ...


class Tests(Protocol):
    """The tests of a dense or CSR matrix of features by samples: one or several for each row."""

    def find_testable(self, *, describe: Callable[[int], str]) -> np.ndarray: ...

    def warn_if_unreachable(self, method: Method, screen: Screen) -> None: ...

    def run(
        self,
        testable: np.ndarray,
        method: Method,
        screen: Screen | None,
        workers: Workers,
        first_feature: int,
    ) -> Columns: ...


def strata_codes(strata: Sequence[str], count: int) -> np.ndarray:
    return label_codes(strata)[0] if len(strata) else np.zeros(count, np.int64)


def method_of(settings: FeatureTestSettings) -> Method:
    key = root_key(settings.seed)
    return Method(
        settings.statistic, settings.alternative, settings.proposal, settings.n_resamples, key
    )


def _testable(
    data: FeatureData, settings: FeatureTestSettings, tests: Tests, rows: Sequence[int]
) -> np.ndarray:
    return tests.find_testable(
        describe=lambda row: f"{settings.table}: the feature {data.features[rows[row]]!r}"
    )


def family_size(
    data: FeatureData, settings: FeatureTestSettings, make: Callable[[Any], Tests]
) -> int:
    """The tests of all chunks. Only missing values make one feature less testable than another."""
    gaps, shape = data.values[data.incomplete], (1, data.values.shape[1])
    complete = type(gaps)(shape) if is_sparse(gaps) else np.zeros(shape)
    of_complete = _testable(data, settings, make(complete), [0]).sum()
    of_gaps = _testable(data, settings, make(gaps), data.incomplete.tolist()).sum()
    return int((len(data.features) - data.incomplete.size) * of_complete + of_gaps)


def run_chunk(
    data: FeatureData, settings: FeatureTestSettings, chunk: Chunk, make: Callable[[Any], Tests]
) -> tuple[Any, Columns]:
    """The chunk's rows of the table, and their results."""
    mine = chunk.of(len(data.features))
    values = data.values[mine.start : mine.stop]
    screen = screen_of(settings, family_size(data, settings, make) if settings.screen else 0)
    tests = make(values)
    testable = _testable(data, settings, tests, mine)
    return values, tests.run(testable, method_of(settings), screen, chunk.workers, mine.start)


def decided(
    names: dict[str, Any], samples: Columns, settings: FeatureTestSettings, tests: Tests, what: str
) -> tuple[pd.DataFrame, list[str]]:
    """The results, which start with the columns `names`, and the lines that sum them up."""
    columns = decide(samples, settings.alpha, settings.correction, settings.screen)
    tested = ~np.isnan(columns["pvalue"])
    family = Screen(settings.alpha, settings.correction, int(tested.sum()))
    tests.warn_if_unreachable(method_of(settings), family)
    lines = decision_lines(settings, columns["rejected"].sum(), family.family, what)
    if not tested.all():
        lines.append(f"Untested, for too few values: {np.sum(~tested):,}.")
    leading = {name: columns[name] for name in DECISION_COLUMNS}
    results = pd.DataFrame({**names, **leading, **columns, "tested": tested})
    return results, lines + imprecise_notes(results.loc[tested, ["imprecise", "bounded"]])


def raw_values(values: Rows, features: np.ndarray) -> tuple[np.ndarray, slice]:
    """These features for a picture, and which samples it shows: all, or an even share."""
    shown = slice(None, None, -(-values.shape[1] // _MOST_DRAWN))
    rows = [values[feature : feature + 1] for feature in features]
    dense = [(row.toarray() if is_sparse(row) else row)[0, shown] for row in rows]
    return np.array(dense, float).reshape(len(rows), len(range(values.shape[1])[shown])), shown
