"""One proposal for every θ: a mixture of samplers along a grid (Harrison 2012, section 4.2).

The grid comes from the margins, the missing cells and the covariate alone. Centring it on an
estimate of θ would be quicker and would void the guarantee.

A draw picks a component k with chance λₖ, and then a matrix x from Qₖ. Its weight under the whole
mixture would need every Qₖ(x). Instead the pair (x, k) is taken as the sample point, and the null
law is extended to pairs by a rule ρ(k | x) that is fixed with the grid:

    w(x, k) = P(x)·ρ(k | x) / (λₖ·Qₖ(x)),    ρ(k | x) ∝ λₖ·exp(θₖ·t(x) − ψₖ).

The observed matrix gets its k by a draw from ρ, so under the null hypothesis its pair follows
P·ρ. Each weight is then exactly the null law over the law drawn from, and theorem 2 holds as it
stands, whatever ρ is. This ρ is close to the chance that k made x, so the weights are close to
those of the whole mixture, at the cost of one component.

A dead draw (see `answers`) lies where P is 0. It counts among the n draws, with weight 0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ispvalue.core.parallel import Workers
from ispvalue.core.screening import Columns
from ispvalue.margins.rasch.answers import LANES, draw_answers, score_answers
from ispvalue.margins.rasch.chances import Chances
from ispvalue.margins.rasch.path import fit_path
from ispvalue.margins.rasch.sheet import Covariate, Sheet, standardize

_PAPER_GRID = np.arange(-300, 301) * 0.02
_GAP = 1.5  # standard errors between neighbours
_HALF_SHARE = 10.5  # standard errors from θ = 0
_PIECE = 4096
_DRAWN, _OBSERVED = 1, 2  # streams of components

# From a table of chances and the places of some matrices: their statistics and log-probabilities.
_Visit = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Mixture:
    """θ and the statistic are in the units of the standardised covariate."""

    sheet: Sheet
    covariate: Covariate
    thetas: np.ndarray
    shares: np.ndarray
    psis: np.ndarray
    effects: np.ndarray
    key: np.uint64

    def log_rule(self, statistics: np.ndarray) -> np.ndarray:
        """log ρ, by (matrix, component)."""
        terms = np.log(self.shares) - self.psis + statistics[:, None] * self.thetas
        terms -= terms.max(axis=1, keepdims=True)
        return terms - np.log(np.exp(terms).sum(axis=1, keepdims=True))

    def _uniforms(self, stream: int, draws: range) -> np.ndarray:
        bits = np.random.PCG64([int(self.key), stream]).advance(draws.start)
        return np.random.Generator(bits).random(len(draws))

    def _weigh(self, components: np.ndarray, visit: _Visit, workers: Workers) -> Columns:
        """Matrices are visited in the order of their components, which share a table."""
        statistics, log_weights = np.empty(components.size), np.empty(components.size)

        def run(places: np.ndarray) -> None:
            chances, mine = Chances(self.sheet, self.covariate.values), components[places]
            for component in np.unique(mine):
                chances.tilt(self.thetas[component], self.effects[component])
                alike = places[mine == component]
                for start in range(0, alike.size, LANES):
                    batch = alike[start : start + LANES]
                    statistics[batch], log_weights[batch] = visit(chances.table, batch)
            rule = self.log_rule(statistics[places])[np.arange(places.size), mine]
            log_weights[places] = rule - np.log(self.shares[mine]) - log_weights[places]

        workers.map(run, np.argsort(components, kind="stable"), _PIECE, "draw")
        return {"statistic": statistics, "log_weight": log_weights}

    def sample(self, draws: range, workers: Workers) -> Columns:
        """The statistic and the log-weight at θ = 0 of the draws with these numbers."""

        def visit(table: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values, identities = self.covariate.values, places + draws.start
            return draw_answers(self.sheet, values, table, self.key, identities)[1:]

        edges = np.cumsum(self.shares)[:-1]
        components = np.searchsorted(edges, self._uniforms(_DRAWN, draws), side="right")
        return self._weigh(components, visit, workers)

    def score(self, matrices: np.ndarray) -> Columns:
        """The same of observed matrices, each with a component drawn from ρ."""
        answers, values = self.sheet.answers(matrices), self.covariate.values

        def visit(table: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return score_answers(self.sheet, values, table, answers[:, places])

        # Any component gives the statistic, rounded just as it is in the weight.
        statistics = self._weigh(np.zeros(len(matrices), int), visit, Workers())["statistic"]
        edges = np.exp(self.log_rule(statistics)).cumsum(axis=1)[:, :-1]
        components = (edges <= self._uniforms(_OBSERVED, range(len(matrices)))[:, None]).sum(axis=1)
        return self._weigh(components, visit, Workers())


def make_mixture(sheet: Sheet, covariate: np.ndarray, proposal: str, key: np.uint64) -> Mixture:
    standard = standardize(sheet, covariate)
    if standard.unit == 0:
        nothing, effects = np.zeros(1), np.zeros((1, sheet.totals.size))
        return Mixture(sheet, standard, nothing, np.ones(1), nothing, effects, key)
    if proposal == "paper":
        thetas, shares = _PAPER_GRID * standard.unit, np.ones(_PAPER_GRID.size)
        path = fit_path(sheet, standard.values, thetas[-1])
    else:
        path = fit_path(sheet, standard.values, None)
        distances = path.distances()
        grid = _GAP * np.arange(np.floor(distances[0] / _GAP), np.ceil(distances[-1] / _GAP) + 1)
        # Most effects are modest, so more of the draws are spent near θ = 0.
        thetas, shares = np.interp(grid, distances, path.thetas), 1 / (_HALF_SHARE + np.abs(grid))
    return Mixture(sheet, standard, thetas, shares / shares.sum(), *path.at(thetas), key)
