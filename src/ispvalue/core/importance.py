"""A corrected importance-sampling test for any target and proposal (Harrison 2012, section 2)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ispvalue.core.checks import as_numbers, check_choice, check_fraction, check_resamples
from ispvalue.core.choices import ALTERNATIVES, DEFAULT_RESAMPLES, MAX_KEPT_RESAMPLES, Alternative
from ispvalue.core.errors import InputError
from ispvalue.core.estimators import check_log_weights
from ispvalue.core.proposals import evaluate, joint_log_density, log_density, pooled_sample
from ispvalue.core.result import Result, result_columns, shaped, smaller_side, tally_sides
from ispvalue.core.streams import Seed, as_generator

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class FamilyResult(Result):
    """Tests of a family of targets, one for each of `parameters`."""

    parameters: np.ndarray = field(repr=False)

    def confidence_set(self, confidence_level: float = 0.95) -> np.ndarray:
        """The parameters that are not rejected."""
        alpha = 1 - check_fraction("confidence_level", confidence_level)
        return self.parameters[self.pvalue > alpha]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each parameter."""
        frame = super().to_frame()
        frame.insert(0, "parameter", self.parameters.tolist())
        return frame


def importance_test(
    data: ArrayLike,
    statistic: Callable[..., Any],
    log_target: Any,
    proposal: Any,
    *,
    self_normalized: bool = False,
    alternative: Alternative = "greater",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    proposal_weights: ArrayLike | None = None,
    random_proposal: bool = False,
    pooled: bool = False,
    parameters: ArrayLike | None = None,
    vectorized: bool = False,
) -> Result:
    """Test whether `data` came from the target, with draws from a proposal.

    Parameters
    ----------
    data : array_like
        The observation X, of the shape of one draw.
    statistic : callable
        ``statistic(x)`` gives one number.
    log_target : callable or distribution
        ``log_target(x)`` is the null log-density. Elementwise values are summed.
    proposal : distribution, or a list of them
        Anything with ``rvs`` and ``logpdf`` or ``logpmf``. A list is a mixture. It must cover
        the target's support and **must not be chosen by looking at the data**.
    self_normalized : bool
        Use p̃*, which allows densities that are known up to a constant factor.
    alternative : {"greater", "less", "two-sided"}
    n_resamples : int
    rng : int or Generator, optional
    proposal_weights : array_like, optional
        The mixture's shares. Equal by default.
    random_proposal : bool
        Weight each point by its own random component, not by the whole mixture. This is cheaper
        for many components, and noisier. Every component must then cover the target.
    pooled : bool
        Call ``statistic(x, pool)``. The pool holds X and the draws, shuffled, along its first
        axis; the statistic should not depend on their order.
    parameters : array_like, optional
        Test ``log_target(x, parameter)`` for each of these from one sample. The result then has
        arrays and the method ``confidence_set(confidence_level)``.
    vectorized : bool
        The statistic and the densities take all points at once along the first axis. For scalar
        data and SciPy distributions this is about a thousand times faster.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> ladder = [norm(mean) for mean in (0, 2, 4, 6, 8)]
    >>> result = importance_test(7.0, lambda x: x, norm.logpdf, ladder, vectorized=True, rng=1)
    >>> bool(0.8 < result.pvalue / norm.sf(7.0) < 1.2)
    True
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    n_resamples = check_resamples(n_resamples, MAX_KEPT_RESAMPLES)
    data = as_numbers("data", data)
    if np.isnan(data).any():
        raise InputError("data holds NaN: remove or replace the missing values")
    components = list(proposal) if isinstance(proposal, list | tuple) else [proposal]
    shares = _shares(proposal_weights, len(components))
    is_function = callable(log_target) and not hasattr(log_target, "rvs")
    target = log_target if is_function else log_density(log_target)
    rng = as_generator(rng)

    points, log_proposal = pooled_sample(
        data, components, shares, n_resamples, not random_proposal, vectorized, rng
    )
    extra = (rng.permutation(points),) if pooled else ()
    statistics = evaluate(lambda x: statistic(x, *extra), points, vectorized)
    if statistics.size != len(points):
        raise InputError("statistic must return one number for each point")
    statistics = statistics.ravel()
    if np.isnan(statistics[0]):
        raise InputError("the statistic of the observed data is NaN")

    def test(*parameter: Any) -> np.ndarray:
        density = joint_log_density(lambda x: target(x, *parameter), points, vectorized)
        with np.errstate(invalid="ignore"):
            log_weights = np.where(density == -np.inf, -np.inf, density - log_proposal)
        check_log_weights(log_weights[:1], log_weights[1:])
        return tally_sides(log_weights, statistics, alternative, data.size)

    family = None if parameters is None else np.asarray(parameters)
    if family is not None and (family.ndim == 0 or len(family) == 0):
        raise InputError("parameters must be a sequence of at least one value")
    tallies = test() if family is None else np.stack([test(each) for each in family], axis=1)
    columns = result_columns(smaller_side(list(tallies), self_normalized), len(tallies))
    if family is None:
        return Result(float(statistics[0]), **shaped(columns, ()))
    return FamilyResult(np.full(len(family), statistics[0]), **columns, parameters=family)


def _shares(weights: Any, count: int) -> np.ndarray:
    shares = np.ones(count) if weights is None else as_numbers("proposal_weights", weights)
    if count == 0 or shares.shape != (count,) or not (np.isfinite(shares) & (shares > 0)).all():
        raise InputError("give at least one proposal, and one positive weight for each")
    return shares / shares.sum()
