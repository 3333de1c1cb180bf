import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ispvalue import corrected_pvalue
from ispvalue.margins.rasch.inversion import TiltedSample


@given(st.integers(1, 300), st.floats(0, 300), st.floats(1e-6, 0.9))
def test_the_ends_are_where_the_corrected_pvalue_is_alpha(size, spread, alpha):
    rng = np.random.default_rng(size)
    excess = np.r_[0, rng.standard_cauchy(size).round(1)]
    log_weights = spread * rng.normal(size=size + 1)
    sample = TiltedSample(excess, log_weights)
    for end, sign in zip(sample.interval(alpha), (1, -1), strict=True):
        assert np.isinf(end) == (sign * excess >= 0).all()
        if np.isfinite(end):
            tilted = log_weights + end * excess
            one_side = corrected_pvalue(
                0, tilted[0], sign * excess[1:], tilted[1:], self_normalized=True
            )
            assert [2 * one_side, sample.pvalue(end)] == pytest.approx([alpha, alpha])
