"""Study 1 (section 4.1): Bonferroni decisions for many median tests on Cauchy data.

The paper's ten alternatives say little about power, so extra ones follow its datasets.
"""
