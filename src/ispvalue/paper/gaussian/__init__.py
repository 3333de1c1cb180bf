"""Study 2 (appendix C.1): a standard normal target with mismatched normal proposals.

Scoring several X against one importance sample leaves every mean unbiased and is far cheaper.
Samples, not values of X, are then the independent units of the standard errors. All proposals
shift and scale the same standard normal draws, which are then made and sorted once.
"""
