"""Study 3 (section 4.2): coverage and length of intervals for a covariate's effect."""
