"""Fit smooth tilts to clusters of arrangements."""

from dataclasses import dataclass

import numpy as np

from ispvalue.permutation.data.runs import FREE, Design
from ispvalue.permutation.draws.urn import CELLS, Urn, make_urn, places

_KNOTS = 16
_CLUSTERS = 5
_MOST_SEPARATE_STRATA = 8
_NULL_DRAWS = 0.5  # added to each cluster, so that no rate is 0 or 1
_RIDGE = 0.02
_MOST_CENTRES = 9


def _knots(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The values at which a tilt may bend."""
    distinct, first = np.unique(values, return_index=True)
    if distinct.size <= _KNOTS:
        return distinct
    chosen = np.searchsorted(places(values, sizes)[first], np.linspace(0, 1, _KNOTS))
    return distinct[np.unique(chosen.clip(max=distinct.size - 1))]


def _hats(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A column for each function that is 1 at one knot, 0 at the others and straight between."""
    distinct, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    if distinct.size <= _KNOTS:
        return np.eye(distinct.size)[inverse]
    along = distinct if np.isfinite(np.ptp(distinct)) else places(values, sizes)[first]
    corners = along[np.searchsorted(distinct, _knots(values, sizes))]
    return np.transpose([np.interp(along, corners, peak) for peak in np.eye(corners.size)])[inverse]


def _clusters(points: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Weighted k-means, started far apart. A row of memberships for each cluster."""
    centres, distances = [], np.ones(len(points))
    for index in range(_CLUSTERS):
        chances = np.cumsum(weights * distances)
        if chances[-1] < 1e-9:
            break
        centres.append(points[np.searchsorted(chances, rng.random() * chances[-1])])
        new = ((points - centres[-1]) ** 2).sum(axis=1)
        distances = np.minimum(distances, new) if index else new
    means = np.array(centres)
    for _ in range(6):
        nearest = (2 * means @ points.T - (means**2).sum(axis=1)[:, None]).argmax(axis=0)
        members = (nearest == np.unique(nearest)[:, None]) * weights
        means = members @ points / members.sum(axis=1)[:, None]
    return members


@dataclass(frozen=True)
class TiltBasis:
    """The tilts columns @ coefficients of an urn's bins."""

    urn: Urn
    columns: np.ndarray

    def fit(
        self, counts: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and shares, from a row of counts for each arrangement."""
        urn = self.urn
        masses = np.abs(self.columns).T @ urn.sizes + 1e-9
        lows = np.minimum(self.columns, 0).T @ urn.sizes
        rates = np.clip((counts @ self.columns - lows) / masses, 0, 1)
        members = _clusters(np.arcsin(np.sqrt(rates)) * np.sqrt(masses), weights, rng)
        totals = members.sum(axis=1)
        effective = totals**2 / (members**2).sum(axis=1)
        shares = np.sqrt(totals)
        return self._match(members @ counts / totals[:, None], effective), shares / shares.sum()

    def _match(self, means: np.ndarray, effective: np.ndarray) -> np.ndarray:
        """The tilts with these mean counts: logistic regressions, by damped Newton steps."""
        urn, free = self.urn, self.urn.quotas[0] == FREE
        starts, widths = urn.edges[:-1], np.diff(urn.edges)
        members = np.add.reduceat(urn.sizes, starts)
        null = np.repeat(0.5 if free else np.clip(urn.quotas / members, 1e-9, 1 - 1e-9), widths)
        stiffness = np.repeat(1.0 if free else members / np.maximum(members - 1, 1), widths)
        # The null's share must not misplace more than a member or so, or the top is out of reach.
        most = 1 / ((null * (1 - null)) @ urn.sizes)
        prior = np.minimum(_NULL_DRAWS / (effective + _NULL_DRAWS), most / 2)[:, None]
        target = (1 - prior) * means + prior * null * urn.sizes
        basis = self.columns * stiffness[:, None]
        coefficients = np.zeros((len(means), basis.shape[1]))
        log_odds = np.tile(np.log(null / (1 - null)), (len(means), 1))
        ridge = _RIDGE / effective[:, None]
        for _ in range(30):
            heads = 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))
            variance, residual = urn.sizes * heads * (1 - heads), target - urn.sizes * heads
            centred, shift = basis[None], np.zeros(1)
            if not free:  # each stratum's intercept is profiled out
                totals = np.add.reduceat(variance, starts, 1)
                centres = (
                    np.add.reduceat(variance[..., None] * basis, starts, 1) / totals[..., None]
                )
                centred = basis - np.repeat(centres, widths, 1)
                shift = np.repeat(np.add.reduceat(residual, starts, 1) / totals, widths, 1)
            across, penalty = centred.transpose(0, 2, 1), ridge[..., None] * np.eye(basis.shape[1])
            slope = across @ residual[..., None] - penalty @ coefficients[..., None]
            step = np.linalg.solve((across * variance[:, None]) @ centred + penalty, slope)
            change = (centred @ step)[..., 0] + shift
            largest = np.abs(change).max(axis=1, keepdims=True)
            damping = 1 / np.maximum(largest / 2, 1)
            coefficients += damping * step[..., 0]
            log_odds += damping * change
            if largest.max() < 0.3:
                break
        return coefficients


def _views(design: Design) -> list[np.ndarray]:
    """The values; and in strata also their deviations, which no shift of a stratum changes."""
    if design.quotas.size == 1 or not np.isfinite(design.values).all():
        return [design.values]
    return [design.values, design.deviations(design.values)]


def simple_directions(design: Design) -> np.ndarray:
    """For and against: the value, its rank, being above a cut, and the distance from a centre."""
    scores, cuts = [], _knots(design.values, design.sizes)
    for values in _views(design):
        ranks = np.unique(values, return_inverse=True)[1].astype(float)
        scores += [
            values / (np.abs(values).max() or 1.0) if np.isfinite(values).all() else ranks,
            ranks,
        ]
    steps = np.searchsorted(cuts, design.values, "right") - 1
    centres = np.linspace(0, cuts.size - 1, min(2 * cuts.size - 1, _MOST_CENTRES + 2))[1:-1, None]
    rising = np.vstack([*scores, steps >= np.arange(1, cuts.size)[:, None], (steps - centres) ** 2])
    return np.vstack([rising, -rising])


def make_basis(design: Design, pair_members: np.ndarray | None) -> TiltBasis:
    views, sizes = _views(design), design.sizes
    columns = [_hats(values, sizes) for values in views]
    if 1 < design.quotas.size <= _MOST_SEPARATE_STRATA:  # a statistic may weigh them unequally
        members = np.eye(design.quotas.size)[design.strata]
        columns.append(members * places(design.values, sizes)[:, None])
    cells = None
    if pair_members is not None:
        lesser, greater = np.split(_hats(pair_members.ravel(), np.tile(sizes, 2)), 2)
        columns.append(greater - lesser)
    elif sizes.size > 3 * CELLS:
        cells = np.sum([np.floor(CELLS * places(values, sizes)) for values in views], axis=0)
    urn = make_urn(design, cells)
    return TiltBasis(urn, urn.means(np.hstack(columns).T, sizes).T)
