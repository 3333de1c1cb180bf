"""What association tests and tests of several groups share.

Both deal *classes* (a variable's values, or groups) to a feature's values, within strata.
"""
