"""`jitter_test`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ispvalue.core.checks import check_choice, check_fraction, check_resamples
from ispvalue.core.choices import (
    CORRECTIONS,
    DEFAULT_JITTER_RESAMPLES,
    DEFAULT_LAGS,
    PROPOSALS,
    Correction,
    Proposal,
)
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.core.screening import Screen, decide
from ispvalue.core.streams import Seed, root_key
from ispvalue.jitter.clock import seconds
from ispvalue.jitter.family import make_plan, results_table, run_family
from ispvalue.jitter.intervals import checked
from ispvalue.jitter.pairs import list_tests, select_units
from ispvalue.jitter.recording import Name, bin_trains, lag_bins


def _observed(
    names: list[Name], intervals: ArrayLike | Mapping[Name, ArrayLike] | None
) -> dict[Name, np.ndarray]:
    if intervals is None:
        return {}
    if not isinstance(intervals, Mapping):
        return dict.fromkeys(names, checked("intervals", intervals))
    if unknown := [name for name in intervals if name not in names]:
        raise InputError(f"intervals names the unit {unknown[0]!r}, which is not among the trains")
    return {
        name: checked(f"the intervals of unit {name}", rows) for name, rows in intervals.items()
    }


def jitter_test(
    trains: Mapping[Name, ArrayLike],
    *,
    window: float = 0.010,
    lags: ArrayLike = DEFAULT_LAGS,
    bin_width: float = 0.001,
    proposal: Proposal = "auto",
    alpha: float = 0.05,
    correction: Correction = "bonferroni",
    n_resamples: int = DEFAULT_JITTER_RESAMPLES,
    rng: Seed = None,
    units: Sequence[Name] | None = None,
    pairs: Sequence[tuple[Name, Name]] | None = None,
    start: float | None = None,
    stop: float | None = None,
    intervals: ArrayLike | Mapping[Name, ArrayLike] | None = None,
    screen: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Test every ordered pair of units for an excess and a deficit of short-lag coincidences.

    The null is that both trains are uniform within fixed windows, given their spike counts there.
    Every time may also carry its unit, as a quantity of Neo, Pint or Astropy or as a timedelta.

    Parameters
    ----------
    trains : mapping
        Spike times in seconds, in any order, by unit name. Two spikes of a unit in one bin merge.
    window, lags, bin_width : float
        In seconds. The window and each lag, target minus reference, are whole numbers of bins.
    proposal : {"auto", "paper", "direct"}
    alpha : float
    correction : {"bonferroni", "holm", "bh", "by"}
        Over all rows of the result.
    n_resamples : int
        Surrogates for each test.
    rng : int or Generator, optional
    units : sequence, optional
        Use only these units.
    pairs : sequence of (reference, target), optional
        Test only these pairs. Choose them without looking at their correlograms.
    start, stop : float, optional
        Use the spikes in [start, stop). Windows are counted from `start`, or else from time 0.
    intervals : rows of (start, stop), or a mapping of them by unit, optional
        The times that were observed, in seconds. Spikes outside them are left out, and no spike
        is jittered into a gap. A unit that a mapping does not name was always observed.
    screen : bool
        Stop tests that cannot be rejected, and report 1 for them. The rejections stay the same.
    threads : int, optional
        All cores by default. Results do not depend on it.
    progress : bool

    Returns
    -------
    DataFrame
        A row for each ordered pair and direction, with the lag of the most extreme count.
        ``attrs["merged_spikes"]`` and ``attrs["spikes_outside"]`` count lost spikes by unit.

    Examples
    --------
    >>> import numpy as np
    >>> times = np.random.default_rng(0).uniform(0, 100, 300)
    >>> table = jitter_test({"a": times, "b": times[:60] + 0.002}, rng=1)
    >>> table.loc[0, ["reference", "target", "direction"]].tolist(), bool(table.rejected[0])
    (['a', 'b', 'excess'], True)
    """
    check_choice("proposal", proposal, PROPOSALS)
    check_choice("correction", correction, CORRECTIONS)
    alpha, n_resamples = check_fraction("alpha", alpha), check_resamples(n_resamples)
    workers = Workers.checked(threads, progress)
    if not hasattr(trains, "items"):
        raise InputError("trains must map each unit's name to its spike times in seconds")
    trains, bin_width = dict(trains.items()), seconds("bin_width", bin_width)
    observed = _observed(list(trains), intervals)
    trains = select_units(trains, units)
    names = list(trains)
    binned = bin_trains(trains, bin_width, window, start, stop, observed)
    tests = list_tests(names, pairs)
    plan = make_plan(names, lag_bins(lags, bin_width), proposal, n_resamples, root_key(rng))

    screening = Screen(alpha, correction, len(tests)) if screen else None
    columns = run_family(binned.recording, tests, plan, screening, workers)
    table = results_table(names, tests, decide(columns, alpha, correction, screen), bin_width)
    table.attrs["merged_spikes"] = dict(zip(names, binned.merged.tolist(), strict=True))
    table.attrs["spikes_outside"] = dict(zip(names, binned.outside.tolist(), strict=True))
    return table
