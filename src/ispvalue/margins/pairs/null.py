"""The null of one matrix, ready for its chains."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ispvalue.core.streams import substream
from ispvalue.margins.pairs.chain import PairChain
from ispvalue.margins.pairs.exchange_chain import ExchangeChain
from ispvalue.margins.pairs.exchanges import shuffle_among
from ispvalue.margins.pairs.ones import Layout, Placement, from_margins, is_tested, lay_out
from ispvalue.margins.pairs.trade_chain import TradeChain, trades_pay

_ORDER, _TYPICAL, _PACE, _SETTLING, _UNTESTED = range(5)  # substreams
_TYPICAL_RENEWALS = 20  # that the matrix built from the margins gets
_REST_RENEWALS = 6
_MOVED_SHARE = 0.6  # of the ones, in a renewal
_MOST_SWEEPS = 16


@dataclass(frozen=True)
class PairNull:
    """Tested rows are numbered in the order in which they were given.

    Moves that leave the tested rows alone keep both the null and every overlap. `observed` has had
    them, so that the pattern of the other rows does not linger in the chains.
    """

    layout: Layout
    observed: Placement
    typical: Placement  # from the margins alone, for pilots
    sweeps: int  # that renew most of a row
    tested: np.ndarray  # by one

    def _chain(self, placement: Placement, first: int, second: int, sign: int) -> PairChain:
        kind = TradeChain if trades_pay(self.layout, first, second) else ExchangeChain
        return kind(self.layout, placement, first, second, sign)

    def pilot_chain(self, first: int, second: int, sign: int) -> PairChain:
        return self._chain(self.typical.copy(), first, second, sign)

    def observed_chain(self, first: int, second: int, sign: int, key: np.uint64) -> PairChain:
        """The other tested rows are shuffled too, for the same reason."""
        layout, placement = self.layout, self.observed.copy()
        held = (layout.homes == first * layout.words) | (layout.homes == second * layout.words)
        shuffle_among(layout, placement, self.tested, held, _REST_RENEWALS * self.sweeps, key)
        return self._chain(placement, first, second, sign)


def prepare_null(
    matrix: sparse.csr_array, strata: np.ndarray, rows: np.ndarray, key: np.uint64
) -> PairNull:
    layout, observed = lay_out(matrix, strata, rows, substream(key, _ORDER))
    typical, tested = from_margins(layout), is_tested(layout)
    every, none = np.ones_like(tested), np.zeros_like(tested)
    shuffle_among(layout, typical, every, none, _TYPICAL_RENEWALS, substream(key, _TYPICAL))
    accepted = shuffle_among(layout, typical, tested, none, _MOST_SWEEPS, substream(key, _PACE))
    sweeps = max(round(_MOVED_SHARE / max(accepted, _MOVED_SHARE / _MOST_SWEEPS)), 1)
    remaining = _TYPICAL_RENEWALS * (sweeps - 1)
    shuffle_among(layout, typical, every, none, remaining, substream(key, _SETTLING))
    shuffle_among(
        layout, observed, every, tested, _REST_RENEWALS * sweeps, substream(key, _UNTESTED)
    )
    return PairNull(layout, observed, typical, sweeps, tested)
