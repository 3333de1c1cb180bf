"""Importance sampling of Σ aᵢ·b_π(i), for a feature a and a variable b.

The variable's values go into a few bins. A *rung* is an exponential tilt of the table of the
feature's values by those bins, and a stage mixes the rungs that span its p-values. A draw deals a
bin to one item after another, in proportion to (places left in the bin) × (the item's share of
it), and then a uniform member of that bin. The product of those chances is Q, for a draw and for
the observation alike; the members' chances are the same under the null, and cancel.
"""

import math
from statistics import NormalDist

import numpy as np

from ispvalue.core.stages import Stage
from ispvalue.core.streams import substream, substreams
from ispvalue.permutation.association.kernels import pick_bins
from ispvalue.permutation.data import ties
from ispvalue.permutation.data.classes import Case, Classes, Items, Members, members_of
from ispvalue.permutation.data.observed import BlockStatistic, Observed
from ispvalue.permutation.draws.dealing import LANES, ClassStatistic, Draws
from ispvalue.permutation.draws.ladder import stage_cost
from ispvalue.permutation.draws.plain import Deck
from ispvalue.permutation.draws.shuffle import deal_cards
from ispvalue.permutation.draws.sums import row_sums
from ispvalue.permutation.draws.tables import ClassScores, TableLadder, item_shares

LEAST_BINS, _MOST_BINS = 16, 128
_STEP = 1.2  # standard deviations between rungs
_MOST_RUNGS = 6
_NO_KEY = np.uint64(0)


def bin_values(values: np.ndarray, most: int) -> np.ndarray:
    """Ascending bins whose width goes as density^(−1/3), which leaves the least variance within.

    No gap counts for more than one bin, so an outlier does not lump the other values together.
    """
    distinct, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    if distinct.size <= most:
        return places
    gaps = np.cbrt(np.diff(distinct)) ** 2 * np.cbrt(counts[1:] + counts[:-1])
    rests = np.sort(gaps).cumsum()[:-most:-1]  # without the 0, 1, … widest
    width = (rests / np.arange(most - 1, 0, -1)).min()
    reached = np.concatenate([[0.0], np.minimum(gaps / width, 1.0).cumsum()])
    return np.unique(np.floor(reached + 0.5), return_inverse=True)[1][places]


def bin_count(samples: int, cost: float) -> int:
    """Enough that the order within the bins hardly moves a correlation r as strong as `cost` takes.

    That order adds about samples·r²/(1 − r²)/bins² to the variance of the log weights.
    """
    wanted = math.sqrt(1.5 * samples * math.expm1(min(2 * cost / samples, 20)))
    return int(min(max(wanted, LEAST_BINS), _MOST_BINS))


def rung_shares(items: Items, binned: ClassScores, stage: Stage, sign: int) -> np.ndarray:
    """By item, rung and bin. The lower tail is the upper tail of −b."""
    quotas, means = (np.ascontiguousarray(each[:, ::sign]) for each in binned)
    # A tilt's divergence is z²/2 for a normal statistic, and −log p for a lumpy one.
    first = -NormalDist().inv_cdf(min(max(math.exp(stage.log_high), 1e-300), 0.5))
    step = max(_STEP, (math.sqrt(2 * stage_cost(stage)) - first) / _MOST_RUNGS)
    ladder = TableLadder(
        items.design, ClassScores(quotas, sign * means), step, stage_cost(stage) - 1
    )
    start = int(np.count_nonzero(np.sqrt(2 * ladder.divergences[:-2]) < first - step / 2))
    return item_shares(items, ladder.chances(start, _MOST_RUNGS)[..., ::sign])


def weigh_bins(
    items: Items,
    quotas: np.ndarray,
    shares: np.ndarray,
    bins: np.ndarray,
    rung: int = -1,
    key: np.uint64 = _NO_KEY,
) -> np.ndarray:
    """log w of `bins[item, lane]` under the mixture. Given a rung, it draws them first."""
    log_ratios = np.zeros((shares.shape[1], bins.shape[1]))
    pick_bins(shares, items.edges, quotas, rung, key, bins, log_ratios)
    largest = log_ratios.max(axis=0)
    return -largest - np.log(np.exp(log_ratios - largest).sum(axis=0) / len(log_ratios))


class Variable(ClassStatistic):
    """Like the features, it is measured within strata: their levels only add a constant."""

    def __init__(self, classes: Classes, ranked: bool, precision: float) -> None:
        super().__init__(classes, ranked, precision)
        self._members = members_of(classes, np.atleast_2d(classes.labels), ranked, precision)
        runs, shape = self._members.scores.runs, classes.labels.shape
        self.deck = Deck(runs.values.repeat(runs.sizes).reshape(shape), np.empty((*shape[:-1], 0)))
        edges = runs.stratum_starts()
        places = np.arange(runs.sizes.size) - edges[:-1].repeat(np.diff(edges))
        self.columns = places.repeat(runs.sizes).reshape(shape)

    def _means(self, columns: np.ndarray) -> ClassScores:
        quotas = self.classes.quotas(columns)
        return ClassScores(quotas, self.classes.quotas(columns, self.deck.cards) / quotas.clip(1))

    def observe(self, members: Members) -> Observed:
        runs, cards, deviations = members.scores.runs, self.deck.cards, members.deviations()
        own, values = self._members.scores, members.each(runs.values)
        reach, lengths = np.ptp(cards, axis=-1), np.sqrt(np.square(values).sum(axis=1))
        reach = np.where(reach > 0, reach, 1.0)
        length = np.linalg.norm(cards, axis=-1) / reach
        widths = reach * ties.sum_widths(runs, runs.values, members.scores.errors, length)
        widths += ties.sum_width(np.inf, own.runs.largest(own.errors), lengths, 0.0, 0)
        sums = (values * members.own(cards)).sum(axis=1)
        reported = (deviations * members.own(self._members.deviations())).sum(axis=1)

        def statistic(feature: int) -> BlockStatistic:
            design, variable = runs.design(feature), self.of(feature)
            scores = variable._means(variable.columns).scores
            terms = scores[design.strata].T * design.values  # the last class takes what is left
            gains, base = (terms[:-1] - terms[-1]).ravel(), (terms[-1] * design.sizes).sum()
            return lambda places, sizes, counts, keys: base + row_sums(gains, counts)

        reported = np.where(deviations.any(axis=1), reported.clip(-1, 1), np.nan)
        cutoffs, constants = ties.tail_cutoffs(sums, widths), np.empty((sums.size, 0))
        return Observed(runs, reported, cutoffs, statistic, "other", constants)

    def binned(self, stage: Stage) -> tuple[np.ndarray, ClassScores]:
        """Each sample's bin, and the bins' sizes and means."""
        cards = self.deck.cards
        bins = bin_values(cards, bin_count(cards.size, stage_cost(stage)))
        return bins.astype(np.uint8), self._means(bins)

    def propose(self, case: Case, stage: Stage, sign: int, key: np.uint64) -> tuple[float, Draws]:
        (sample_bins, binned), items = self.binned(stage), case.items
        quotas, shares = binned.quotas, rung_shares(items, binned, stage, sign)
        rungs, edges = shares.shape[1], np.append(0, quotas.cumsum())
        counts = np.random.default_rng(key).multinomial(stage.n_resamples, [1 / rungs] * rungs)
        firsts = items.design.strata[items.runs] * quotas.shape[1]

        def draws() -> Draws:
            """The rungs take turns, so that a screened test stops early."""
            for done in range(0, counts.max(), LANES):
                for rung in np.flatnonzero(counts > done).tolist():
                    lanes, own = min(LANES, counts[rung] - done), substream(key, done + rung)
                    bins, cards = (np.empty((firsts.size, lanes), kind) for kind in ("u1", float))
                    log_weights = weigh_bins(items, quotas, shares, bins, rung, own)
                    piles, keys = (
                        np.add(bins.T, firsts, order="C"),
                        substreams(~own, np.arange(lanes)),
                    )
                    deal_cards(self.deck.cards.copy(), edges, piles, keys, cards)
                    yield log_weights, row_sums(items.values, cards)

        return weigh_bins(items, quotas, shares, sample_bins[case.samples, None])[0], draws()
