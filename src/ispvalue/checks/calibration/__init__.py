"""The null rejection rate of every method and proposal, beside the uncorrected estimator's."""
