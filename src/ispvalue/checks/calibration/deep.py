"""Size over α down to 1e-12, with few draws and with the default number."""

from dataclasses import dataclass

import numpy as np

from ispvalue.checks.calibration.deep_designs import scenarios as design_scenarios
from ispvalue.checks.calibration.deep_enrichment import scenarios as enrichment_scenarios
from ispvalue.checks.calibration.deep_groups import CONTROL
from ispvalue.checks.calibration.deep_groups import scenarios as group_scenarios
from ispvalue.checks.calibration.deep_pairs import scenarios as pair_scenarios
from ispvalue.checks.calibration.options import Settings
from ispvalue.checks.calibration.weighted import DeepScenario
from ispvalue.core.choices import DEFAULT_RESAMPLES
from ispvalue.core.chunks import Chunk
from ispvalue.core.streams import named_generator
from ispvalue.paper.measures import Measure

_LEVELS = 10.0 ** -np.arange(2, 13)
_DEFAULT_COST = 10  # of an observation at the default n, over one at a small n
_FEWEST = 10  # observations: two that tie would claim to have no error


@dataclass(frozen=True)
class DeepSizes:
    """The arrays are by scenario, number of draws, estimator (corrected first) and level."""

    scenarios: list[str]
    n_resamples: np.ndarray
    levels: np.ndarray
    observations: np.ndarray
    ratios: np.ndarray
    errors: np.ndarray

    def measures(self) -> dict[str, Measure]:
        found = {}
        for (row, column, level), ratio in np.ndenumerate(self.ratios[:, :, 0]):
            name, draws = self.scenarios[row], ("few draws", "default draws")[column]
            name = "control" if name == CONTROL else f"deep/{name}"
            error = self.errors[row, column, 0, level]
            found[f"{name}/{draws}/size over alpha={self.levels[level]:g}"] = Measure(ratio, error)
        return found


def _scenarios() -> dict[str, DeepScenario]:
    return group_scenarios() | design_scenarios() | enrichment_scenarios() | pair_scenarios()


def _observations(settings: Settings) -> np.ndarray:
    costs = np.outer([each.cost for each in _scenarios().values()], [1, _DEFAULT_COST])
    return np.maximum(settings.deep_observations // costs, _FEWEST)


def sample_deep(settings: Settings, chunk: Chunk) -> np.ndarray:
    """For some of the scenarios: the mean of (P/q)·1{p ≤ α}/α, and its standard error."""
    scenarios, observations = list(_scenarios().items()), _observations(settings)
    rows = chunk.of(len(scenarios))
    found = np.empty((len(rows), 2, 2, 2, _LEVELS.size))
    for place, row in enumerate(rows):
        name, scenario = scenarios[row]
        for column, n in enumerate((settings.n_resamples, DEFAULT_RESAMPLES)):
            rng = named_generator(settings.seed, "calibration", name, column)
            *pvalues, log_weights = scenario.run(int(observations[row, column]), n, rng)
            terms = (
                (np.array(pvalues)[..., None] <= _LEVELS) * np.exp(log_weights)[:, None] / _LEVELS
            )
            errors = terms.std(axis=1, ddof=1) / np.sqrt(log_weights.size)
            found[place, :, column] = terms.mean(axis=1), errors
    return found


def deep_sizes(found: np.ndarray, settings: Settings) -> DeepSizes:
    draws = np.array([settings.n_resamples, DEFAULT_RESAMPLES])
    names, observations = list(_scenarios()), _observations(settings)
    return DeepSizes(names, draws, _LEVELS, observations, found[:, 0], found[:, 1])
