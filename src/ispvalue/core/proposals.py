"""Proposals for `importance_test`: one distribution, or several drawn among at random."""

from collections.abc import Callable, Sequence
from inspect import signature
from typing import Any

import numpy as np

from ispvalue.core.errors import InputError


def log_density(distribution: Any) -> Callable[..., Any]:
    """The `logpdf` or `logpmf` of a distribution."""
    for name in ("logpdf", "logpmf"):
        if hasattr(distribution, name):
            return getattr(distribution, name)
    raise InputError(f"{distribution!r} has neither logpdf nor logpmf")


def evaluate(function: Callable[..., Any], points: np.ndarray, vectorized: bool) -> np.ndarray:
    """One number for each point. A vectorised function gets them all along the first axis."""
    if not vectorized:
        return np.array([function(point) for point in points], dtype=float)
    return np.asarray(function(points), dtype=float)


def joint_log_density(
    function: Callable[..., Any], points: np.ndarray, vectorized: bool
) -> np.ndarray:
    """Elementwise log-densities are summed, as for independent coordinates."""
    return evaluate(function, points, vectorized).reshape(len(points), -1).sum(axis=1)


def _draw(distribution: Any, count: int, data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape = data.shape
    if not hasattr(distribution, "rvs"):
        raise InputError(f"the proposal {distribution!r} has no rvs method")
    keyword = "rng" if "rng" in signature(distribution.rvs).parameters else "random_state"
    size: Any = count
    if shape and _draws_coordinates(distribution, data):
        size = (count, *shape)
    draws = np.asarray(distribution.rvs(size=size, **{keyword: rng}))
    if draws.size != count * np.prod(shape, dtype=int):
        raise InputError(
            f"{count} draws of the proposal have shape {draws.shape}, but the data has "
            f"shape {shape}: each draw must have the shape of the data"
        )
    return draws.reshape(count, *shape)


def _draws_coordinates(distribution: Any, data: np.ndarray) -> bool:
    """Whether this is a univariate distribution, which scores each coordinate by itself."""
    with np.errstate(all="ignore"):
        return np.shape(log_density(distribution)(data)) == data.shape


def pooled_sample(
    data: np.ndarray,
    components: Sequence[Any],
    shares: np.ndarray,
    n_resamples: int,
    whole_mixture: bool,
    vectorized: bool,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The points (X, Y₁, …, Yₙ) and the proposal's log-density at each.

    Every point, X too, gets a component of its own. The density is the whole mixture's, or else
    that of the point's component: the paper's random proposals (section 2).
    """
    drawn_from = rng.choice(len(components), size=n_resamples + 1, p=shares)
    drawn_from[1:].sort()
    blocks = [data[None]]
    for index, count in enumerate(np.bincount(drawn_from[1:], minlength=len(components))):
        if count:
            blocks.append(_draw(components[index], int(count), data, rng))
    points = np.concatenate(blocks)
    log_proposal = np.full(len(points), -np.inf)
    for index, component in enumerate(components):
        mine = slice(None) if whole_mixture else np.flatnonzero(drawn_from == index)
        if len(points[mine]):
            density = joint_log_density(log_density(component), points[mine], vectorized)
            share = np.log(shares[index]) if whole_mixture else 0.0
            with np.errstate(invalid="ignore"):
                log_proposal[mine] = np.logaddexp(log_proposal[mine], share + density)
    return points, log_proposal
