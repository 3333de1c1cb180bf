import numpy as np
import pytest
from truth import real_data

from ispvalue.core.errors import AnalysisWarning
from ispvalue.io.reading import ReadOptions
from ispvalue.io.spikes.read import read_spikes
from ispvalue.io.spikes.trains import SpikeOptions
from ispvalue.jitter.recording import bin_trains


def single(times):
    return times.astype(np.float32).astype(float)


def check(times):
    bin_trains(dict(enumerate(times)), 0.001, 0.01, None, None)


@pytest.mark.parametrize(
    ("clock", "spikes"),
    [
        (lambda t: single(t + 18_000), 50),
        (lambda t: single(t + 9000), 2000),
        (lambda t: single(t + 70_000).round(4), 2000),
        (lambda t: single(t + 18_000).round(3), 2000),
        (lambda t: single(t + 18_000) - 17_999.9, 2000),
        (lambda t: np.round(t * 600) / 600, 2000),
        (lambda t: np.round(t * 512) / 512, 2000),
    ],
)
def test_a_coarse_clock_warns(clock, spikes, rng):
    with pytest.warns(AnalysisWarning, match="clock"):
        check(clock(rng.uniform(0, 100, (3, spikes))))


@pytest.mark.parametrize(
    "clock",
    [
        single,
        lambda t: t + 18_000,
        lambda t: (t + 18_000).round(3),
        lambda t: np.round((t + 18_000) * 24_414.0625) / 24_414.0625,
        lambda t: np.r_[t, t + 0.002, t + 0.005],  # links, which a clock must not be blamed for
    ],
)
@pytest.mark.parametrize("spikes", [0, 20, 300, 20_000])
def test_a_fine_clock_does_not(clock, spikes, rng):
    check(clock(rng.uniform(0, 100, (3, spikes))))


@pytest.mark.parametrize("name", ["wmaze.csv.gz", "human_mtl.nwb", "small.nwb"])
def test_real_recordings_do_not(name):
    check(read_spikes(real_data(f"spikes/{name}"), ReadOptions(), SpikeOptions()).trains.values())
