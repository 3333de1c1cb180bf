"""Jitter tests of a recording."""

from pathlib import Path

import numpy as np

from ispvalue.analysis.common import Settings, decision_lines, read_options, screen_of
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.screening import decide
from ispvalue.core.streams import root_key
from ispvalue.io.spikes import read_spikes
from ispvalue.io.store import Record
from ispvalue.jitter.family import (
    correlogram,
    list_tests,
    make_plan,
    results_table,
    run_family,
    select_units,
)
from ispvalue.jitter.recording import Recording, bin_trains, lag_bins

_CORRELOGRAMS = 6
_MOST_CORRELOGRAM_BINS = 400


def _split_pair(text: str, names: list[str]) -> tuple[str, str]:
    """Names may hold colons themselves."""
    for name in names:
        if text.startswith(f"{name}:") and text[len(name) + 1 :] in names:
            return name, text[len(name) + 1 :]
    raise InputError(f"the pair {text!r} is not reference:target of two of the units")


def prepare(settings: Settings) -> Record:
    path, reading = Path(settings["spikes"]), read_options(settings)
    lags = lag_bins(settings["lags"], settings["bin_width"])
    clock = (settings[name] for name in ("time_unit", "sampling_rate", "cluster_labels"))
    trains = read_spikes(path, reading, *clock)
    try:
        trains = select_units(trains, settings["units"])
        binned = bin_trains(
            trains, *(settings[n] for n in ("bin_width", "window", "start", "stop"))
        )
        names = list(trains)
        tests = list_tests(
            names, settings["pairs"] and [_split_pair(p, names) for p in settings["pairs"]]
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    units = {
        "name": names,
        "spikes": binned.kept,
        "merged": binned.merged,
        "outside": binned.outside,
    }
    return {"recording": binned.recording._asdict(), "units": units, "tests": tests, "lags": lags}


def sample(data: Record, settings: Settings, chunk: Chunk) -> Record:
    tests, names, key = data["tests"], data["units"]["name"], root_key(settings["seed"])
    plan = make_plan(names, data["lags"], settings["proposal"], settings["n_resamples"], key)
    mine, screen = tests[chunk.of(len(tests))], screen_of(settings, len(tests))
    return run_family(Recording(**data["recording"]), mine, plan, screen, chunk.workers)


def summarise(data: Record, samples: Record, settings: Settings) -> Record:
    tests, units, recording = data["tests"], data["units"], Recording(**data["recording"])
    columns = decide(samples, settings["alpha"], settings["correction"], settings["screen"])
    table = results_table(units["name"], tests, columns, settings["bin_width"])

    reach = min(
        max(2 * recording.width, 2 * np.abs(data["lags"]).max()), _MOST_CORRELOGRAM_BINS // 2
    )
    lags = np.arange(-reach, reach + 1)
    top = np.argsort(columns["log_pvalue"], kind="stable")[:_CORRELOGRAMS]
    observed, expected = zip(
        *(correlogram(recording, first, second, lags) for first, second, _ in tests[top]),
        strict=True,
    )

    directions = table.direction[table.rejected]
    excess = (directions == "excess").sum()
    occupied = np.ptp(recording.windows) + 1 if recording.windows.size else 0
    lines = [
        f"{len(units['name'])} units and {units['spikes'].sum():,} spikes over "
        f"{occupied * settings['window']:,.1f} s. Merged with another in the same bin: "
        f"{units['merged'].sum():,}. Outside the time range: {units['outside'].sum():,}.",
        *decision_lines(settings, len(directions), len(table), "tests"),
        f"Excess: {excess:,}. Deficit: {len(directions) - excess:,}.",
    ]
    return {
        "results": {name: column.to_numpy() for name, column in table.items()},
        "lines": lines,
        "units": units,
        "tests": tests,
        "correlograms": {
            "test": top,
            "lag": lags * settings["bin_width"],
            "observed": np.array(observed),
            "expected": np.array(expected),
        },
    }
