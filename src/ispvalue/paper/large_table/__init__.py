"""Study 4 (appendix C.2): a table on which a published sampler converges extremely slowly."""
