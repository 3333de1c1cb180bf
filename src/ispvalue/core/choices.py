"""Option values, defaults and size limits. It imports little, so that the command can."""

from typing import Literal

Alternative = Literal["two-sided", "greater", "less"]
Correction = Literal["bonferroni", "holm", "bh", "by"]
Proposal = Literal["auto", "paper", "direct"]
PermutationProposal = Literal["auto", "staged", "paper", "direct"]
NanPolicy = Literal["omit", "propagate", "raise"]

ALTERNATIVES = ("two-sided", "greater", "less")
CORRECTIONS = ("bonferroni", "holm", "bh", "by")
PROPOSALS = ("auto", "paper", "direct")
AUTO, PAPER, DIRECT = range(len(PROPOSALS))  # how compiled code names them
PERMUTATION_PROPOSALS = ("auto", "staged", "paper", "direct")
NAN_POLICIES = ("omit", "propagate", "raise")
MARGIN_PROPOSALS = ("auto", "paper")
PERMUTATION_STATISTICS = ("mean", "median", "welch", "rank")
ASSOCIATION_STATISTICS = ("pearson", "spearman")
INTERVAL_STATISTICS = ("mean", "rank")
ANOVA_STATISTICS = ("f", "kruskal")
MATRIX_STATISTICS = ("s2", "c_score", "checkerboard", "nestedness", "nodf")
TIME_UNITS = ("s", "ms", "us", "samples")

DEFAULT_RESAMPLES = 9999
DEFAULT_JITTER_RESAMPLES = 1000
DEFAULT_ITEM_RESAMPLES = 2000
DEFAULT_PAIR_RESAMPLES = 99
DEFAULT_LAGS = (0.001, 0.002, 0.003, 0.004)

MAX_RESAMPLES = 10**9
MAX_KEPT_RESAMPLES = 10**8  # where every draw's weight stays in memory
MAX_FILE_BYTES = 2**33
MAX_TABLE_CELLS = 5 * 10**8
MAX_SAMPLES = 100_000
MAX_SPARSE_SAMPLES = 2_000_000
MAX_GROUPS = 20
MAX_UNITS = 3000
MAX_WINDOW_BINS = 1000
MAX_LAGS = 200
MAX_MATRIX_SIDE = 5000
MAX_MATRIX_CELLS = 10**6
MAX_PAIRS = 5_000_000
MAX_PAIR_RESAMPLES = 10**6
MAX_RASCH_CELLS = 3_000_000
