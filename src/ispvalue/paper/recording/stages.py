from dataclasses import dataclass

import numpy as np

from ispvalue.core.choices import DEFAULT_LAGS, PROPOSALS
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import InputError
from ispvalue.core.parallel import Workers
from ispvalue.core.streams import named_generator, root_key
from ispvalue.io.reading import ReadOptions
from ispvalue.io.spikes.read import read_spikes
from ispvalue.io.spikes.trains import SpikeOptions, Spikes
from ispvalue.jitter.family import make_plan, run_family
from ispvalue.jitter.pairs import list_tests
from ispvalue.jitter.recording import Recording, bin_trains, lag_bins
from ispvalue.paper.measures import Measure, Measures, StudySummary, proportion
from ispvalue.paper.recording.options import Settings
from ispvalue.paper.recording.simulation import WINDOW, plant_links, simulate

_BIN_WIDTH = 0.001
_ALPHA = 0.05
_COMPARED = ("auto corrected", "paper corrected")


@dataclass(frozen=True)
class Data:
    names: list[str]
    recording: Recording
    links: dict[str, np.ndarray]  # empty for a real recording


@dataclass(frozen=True)
class Summary(StudySummary):
    size: dict[str, int]


def _binned(spikes: Spikes, links: dict[str, np.ndarray]) -> Data:
    binned = bin_trains(
        spikes.trains, _BIN_WIDTH, WINDOW * _BIN_WIDTH, None, None, spikes.observed, spikes.trials
    )
    return Data(list(spikes.trains), binned.recording, links)


def _simulated(settings: Settings, rng: np.random.Generator) -> Data:
    units, duration = settings.units, settings.milliseconds
    if settings.links >= units:
        raise InputError("recording.links must be fewer than recording.units")
    links = plant_links(units, settings.links, rng)
    bins = simulate(units, duration // WINDOW, settings.spikes_per_ms * duration, links, rng)
    trains = {str(unit): train * _BIN_WIDTH for unit, train in enumerate(bins)}
    return _binned(Spikes(trains, "s"), links)


def prepare(settings: Settings) -> Data:
    if not settings.recording_file:
        return _simulated(settings, named_generator(settings.seed, "recording"))
    clock = SpikeOptions(settings.time_unit, settings.sampling_rate)
    return _binned(read_spikes(settings.recording_file, ReadOptions(), clock), {})


def _pvalues(
    data: Data, tests: np.ndarray, settings: Settings, workers: Workers, *identity: int
) -> dict[str, np.ndarray]:
    lags, record = lag_bins(DEFAULT_LAGS, _BIN_WIDTH), {}
    for proposal in PROPOSALS:
        key = root_key(named_generator(settings.seed, "recording", proposal, *identity))
        plan = make_plan(data.names, lags, proposal, settings.n_resamples, key)
        columns = run_family(data.recording, tests, plan, None, workers)
        record[f"{proposal} uncorrected"] = columns["estimate"]
        record[f"{proposal} corrected"] = columns["pvalue"]
    return record


def _planted_tests(links: dict[str, np.ndarray]) -> np.ndarray:
    return np.column_stack([links["source"], links["target"], np.where(links["gain"] > 1, 1, -1)])


def sample(data: Data, settings: Settings, chunk: Chunk) -> dict[str, np.ndarray]:
    tests, extra = list_tests(data.names), [np.zeros((0, len(_COMPARED)))]
    for number in chunk.of(settings.extra_recordings if data.links else 0):
        other = _simulated(settings, named_generator(settings.seed, "recording", number))
        pvalues = _pvalues(other, _planted_tests(other.links), settings, Workers(), number)
        extra.append(np.column_stack([pvalues[name] for name in _COMPARED]))
    pvalues = _pvalues(data, tests[chunk.of(len(tests))], settings, chunk.workers)
    return {**pvalues, "extra": np.concatenate(extra)}


def _against_truth(
    rejections: dict[str, np.ndarray],
    extra: np.ndarray,
    tests: np.ndarray,
    links: dict[str, np.ndarray],
) -> dict[str, Measure]:
    """A link makes all four tests of its pair non-null. It is found by the one that matches it."""
    signs = np.zeros((tests[:, 0].max() + 1,) * 2)
    source, target, sign = _planted_tests(links).T
    signs[source, target] = sign
    planted = signs[tests[:, 0], tests[:, 1]] == tests[:, 2]
    unlinked = (signs + signs.T)[tests[:, 0], tests[:, 1]] == 0
    measures = {}
    for name, rejected in rejections.items():
        measures[f"{name}/found"] = proportion(rejected[planted])
        measures[f"{name}/false"] = proportion(rejected[unlinked])
    ladder, paper = np.hstack([[rejections[name][planted] for name in _COMPARED], extra.T])
    with np.errstate(all="ignore"):
        ratio = ladder.mean() / paper.mean()
        error = np.std(ladder - ratio * paper, ddof=1) / paper.mean() / paper.size**0.5
    return {**measures, "ladder gain": Measure(ratio, error)}


def summarise(data: Data, samples: dict[str, np.ndarray], settings: Settings) -> Summary:
    tests, spikes = list_tests(data.names), data.recording.offsets.size
    rejections = {name: pvalues <= _ALPHA / len(tests) for name, pvalues in samples.items()}
    extra = rejections.pop("extra")
    measures = {f"{name}/rejections": Measure(each.sum()) for name, each in rejections.items()}
    stand_ins = []
    if data.links:
        duration = settings.milliseconds
        measures["tests"] = Measure(len(tests))
        measures["spikes per ms"] = Measure(spikes / duration, spikes**0.5 / duration)
        measures |= _against_truth(rejections, extra, tests, data.links)
        stand_ins = ["The recording is simulated; recording_file takes a real one."]
    size = {"units": len(data.names), "spikes": spikes, "tests": len(tests)}
    return Summary(Measures.of(measures), size, stand_ins=stand_ins)
