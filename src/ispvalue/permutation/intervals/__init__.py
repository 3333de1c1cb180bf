"""Confidence intervals for a shift: the δ for which the test of x − δ against y does not reject.

The exact p-value of "greater" never falls as δ rises, for means and for ranks. So where any upper
bound on it is at most α, every smaller δ is rejected too. The lower end is such a δ, and the upper
end is the lower end of the mirrored data. No draws are made: an interval contains the exact one.
"""
