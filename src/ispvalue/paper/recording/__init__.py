"""Study 6 (section 4.3): jitter tests of all pairs in a recording of the paper's size.

One recording's hundred links compare two proposals only roughly, so the planted pairs of further
recordings are tested too.
"""
