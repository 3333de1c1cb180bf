"""A pair's proposal (Harrison 2012, appendix B), chosen from its window counts.

The reference is jittered uniformly. Given it, one lag makes some bins of each window *hot*, and
the target's spikes prefer or avoid them by a factor e^θ each. The proposal mixes the null with
every lag at every tilt. The paper has the one tilt ±0.5, too weak for sparse pairs and too strong
for busy ones; `auto` picks tilts that move the count by 3, 5 and 7 standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from ispvalue.core.choices import AUTO, PAPER
from ispvalue.core.compiling import subroutine
from ispvalue.core.vector import exp_nonpositive, log_choose
from ispvalue.jitter.contacts import Contacts

_PAPER_TILT = 0.5
_DEVIATIONS = (3.0, 5.0, 7.0)  # `lanes.by_rung` is written for three
_NULL_SHARE = 0.2
_STEEPEST_TILT = 7.0


class Ladder(NamedTuple):
    """Rung 0 is the null. The tables start with the axes (kind of window, number of hot bins)."""

    tilts: np.ndarray
    null_share: float
    log_means: np.ndarray  # by rung: log E exp(θ·hits) under the null
    cumulative: np.ndarray  # by (k, rung): P(hits ≤ k), as a count of 31-bit integers


@subroutine
def _divergence(contacts: Contacts, exposure: np.ndarray, tilt: float) -> float:
    """The tilt's Kullback–Leibler divergence, as if each hot bin were hit independently."""
    total, boost = 0.0, math.exp(tilt)
    for kind, width in enumerate(contacts.kind_widths):
        chance = contacts.kind_spikes[kind] / width
        mean = 1 + chance * (boost - 1)
        each = tilt * chance * boost / mean - math.log(mean)
        for lag in range(len(exposure)):
            total += each * exposure[lag, kind]
    return total / len(exposure)


@subroutine
def _auto_tilts(contacts: Contacts, exposure: np.ndarray, sign: int) -> np.ndarray:
    tilts = np.zeros(len(_DEVIATIONS) + 1)
    # A sparse pair cannot diverge far, least of all downwards: its rungs move closer together.
    reach = _divergence(contacts, exposure, sign * _STEEPEST_TILT)
    for rung, deviations in enumerate(_DEVIATIONS):
        wanted = min(deviations**2 / 2, reach * (rung + 1) / len(_DEVIATIONS))
        low, high = 0.0, _STEEPEST_TILT
        for _ in range(12):
            middle = (low + high) / 2
            short = _divergence(contacts, exposure, sign * middle) < wanted
            low, high = (middle, high) if short else (low, middle)
        tilts[rung + 1] = sign * high
    return tilts


@subroutine
def _hit_law(width: int, hot: int, spikes: int, tilt: float, cumulative: np.ndarray) -> float:
    """Fill in the tilted hypergeometric law of the hits, and return its log-normaliser."""
    least, most = max(0, spikes + hot - width), min(hot, spikes)
    terms = np.empty(most + 1)
    terms[least] = log_choose(hot, least) + log_choose(width - hot, spikes - least)
    peak = terms[least] = terms[least] - log_choose(width, spikes) + tilt * least
    for hits in range(least, most):
        ratio = (hot - hits) * (spikes - hits) / ((hits + 1) * (width - hot - spikes + hits + 1))
        terms[hits + 1] = terms[hits] + math.log(ratio) + tilt
        peak = max(peak, terms[hits + 1])
    total = 0.0
    for hits in range(least, most + 1):
        total += math.exp(terms[hits] - peak)
        terms[hits] = total
    for hits in range(cumulative.size):
        share = 0.0 if hits < least else terms[min(hits, most)] / total
        cumulative[hits] = np.uint32(share * 2.0**31 + 0.5)
    return peak + math.log(total) if tilt else 0.0


@subroutine
def build_ladder(contacts: Contacts, exposure: np.ndarray, proposal: int, sign: int) -> Ladder:
    if proposal == AUTO:
        tilts, null_share = _auto_tilts(contacts, exposure, sign), _NULL_SHARE
    elif proposal == PAPER:
        tilts, null_share = np.zeros(2), 1 / (len(exposure) + 1)
        tilts[1] = sign * _PAPER_TILT
    else:
        tilts, null_share = np.zeros(1), 1.0
    kinds = contacts.kind_widths.size
    most_hot = min(contacts.most_near, contacts.widest)
    log_means = np.zeros((kinds, most_hot + 1, tilts.size))
    cumulative = np.zeros(
        (kinds, most_hot + 1, contacts.most_spikes, len(_DEVIATIONS) + 1), np.uint32
    )
    for kind, width in enumerate(contacts.kind_widths):
        for hot in range(min(most_hot, width) + 1):
            for rung, tilt in enumerate(tilts):
                log_means[kind, hot, rung] = _hit_law(
                    width, hot, contacts.kind_spikes[kind], tilt, cumulative[kind, hot, :, rung]
                )
    return Ladder(tilts, null_share, log_means, cumulative)


@subroutine
def log_weights(ladder: Ladder, counts: np.ndarray, census: np.ndarray) -> np.ndarray:
    """log P/Q of each lane, where Q is the whole mixture. See `surrogates.measure`."""
    lags, lanes = counts.shape
    rungs = ladder.tilts.size - 1
    peaks, totals = np.zeros(lanes), np.empty(lanes)
    log_ratios = np.empty(lanes)
    for lane in range(lanes):
        totals[lane] = ladder.null_share
    for lag in range(lags):
        for rung in range(1, rungs + 1):
            for lane in range(lanes):
                log_ratios[lane] = ladder.tilts[rung] * counts[lag, lane]
            for kind in range(census.shape[1]):
                for hot in range(1, census.shape[2]):
                    log_mean = ladder.log_means[kind, hot, rung]
                    for lane in range(lanes):
                        log_ratios[lane] -= log_mean * census[lag, kind, hot, lane]
            share = (1 - ladder.null_share) / (lags * rungs)
            for lane in range(lanes):
                peak = max(peaks[lane], log_ratios[lane])
                totals[lane] *= exp_nonpositive(peaks[lane] - peak)
                totals[lane] += share * exp_nonpositive(log_ratios[lane] - peak)
                peaks[lane] = peak
    for lane in range(lanes):
        totals[lane] = -peaks[lane] - math.log(totals[lane])
    return totals
