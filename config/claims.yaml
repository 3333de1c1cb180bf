# What is claimed about each study's measures. Values are from Harrison (2012) unless a label says
# otherwise, and are written as printed there: their last digit sets the allowance for rounding.
#
#   kind         exact, statistical, qualitative, stand-in input, or from the paper's number:
#                our value is computed from, or set to, one that the paper gives
#   source       paper (the default), or ours: a check of our own, as all of the calibration's are
#   values       the claimed value of each measure; * in a name matches several
#   relation     equal (the default), at most, at least, or above: by more than Monte Carlo error
#   label        what a value is, if it is a bound or not the paper's own result
#   out_of       the value is a count, or with `percent` a share, of this many trials
#   error        the standard error of the claimed value, where our run cannot tell it
#   input_error  the relative standard error that comes from a stand-in input
#   slack        a relative allowance that a one-sided target grants
#   optional     the claim lapses if the study does not measure it
#
# src/ispvalue/checks/verification.py turns these into tolerances.

cauchy:
  # Ours is ten times the power over all shifted datasets.
  - kind: statistical
    out_of: 10
    values:
      direct/n=10/correct: 10
      direct/n=100/correct: 10
      direct/n=1000/correct: 10
      direct/n=10000/correct: 10
      direct corrected/n=10/correct: 0
      direct corrected/n=100/correct: 0
      direct corrected/n=1000/correct: 0
      direct corrected/n=10000/correct: 0
      uncorrected/n=10/correct: 9
      uncorrected/n=100/correct: 8
      uncorrected/n=1000/correct: 7
      uncorrected/n=10000/correct: 5
      corrected/n=10/correct: 7
      corrected/n=100/correct: 6
      corrected/n=1000/correct: 6
      corrected/n=10000/correct: 5
      wald/n=10/correct: 6
      wald/n=100/correct: 5
      wald/n=1000/correct: 4
      wald/n=10000/correct: 3
  - kind: statistical
    out_of: 9990
    values:
      direct/n=10/incorrect: 908
      direct/n=100/incorrect: 87
      direct/n=1000/incorrect: 12
      direct/n=10000/incorrect: 1
      direct corrected/n=10/incorrect: 0
      direct corrected/n=100/incorrect: 0
      direct corrected/n=1000/incorrect: 0
      direct corrected/n=10000/incorrect: 0
      uncorrected/n=10/incorrect: 7579
      uncorrected/n=100/incorrect: 1903
      uncorrected/n=1000/incorrect: 2
      uncorrected/n=10000/incorrect: 0
      corrected/n=10/incorrect: 0
      corrected/n=100/incorrect: 0
      corrected/n=1000/incorrect: 0
      corrected/n=10000/incorrect: 0
      wald/n=10/incorrect: 4545
      wald/n=100/incorrect: 585
      wald/n=1000/incorrect: 0
      wald/n=10000/incorrect: 0
  - kind: qualitative
    source: ours
    relation: at most
    label: the level is kept
    values:
      auto/*/incorrect: "5e-6"

gaussian:
  - kind: statistical
    values:
      mean=0,sd=0.2,n=10/hat/mse: "1.16e-01"
      mean=0,sd=0.2,n=10/hat corrected/mse: "2.54e-01"
      mean=0,sd=0.2,n=10/tilde/mse: "5.12e-02"
      mean=0,sd=0.2,n=10/tilde corrected/mse: "2.37e-01"
      mean=0,sd=0.2,n=1000/hat/mse: "5.98e-02"
      mean=0,sd=0.2,n=1000/hat corrected/mse: "1.98e-01"
      mean=0,sd=0.2,n=1000/tilde/mse: "2.43e-02"
      mean=0,sd=0.2,n=1000/tilde corrected/mse: "1.75e-01"
      mean=0,sd=0.2,n=100000/hat/mse: "3.39e-02"
      mean=0,sd=0.2,n=100000/hat corrected/mse: "1.52e-01"
      mean=0,sd=0.2,n=100000/tilde/mse: "1.41e-02"
      mean=0,sd=0.2,n=100000/tilde corrected/mse: "1.33e-01"
      mean=0,sd=1,n=10/hat/mse: "1.67e-02"
      mean=0,sd=1,n=10/hat corrected/mse: "1.66e-02"
      mean=0,sd=1,n=10/tilde/mse: "1.67e-02"
      mean=0,sd=1,n=10/tilde corrected/mse: "1.66e-02"
      mean=0,sd=1,n=1000/hat/mse: "1.67e-04"
      mean=0,sd=1,n=1000/hat corrected/mse: "1.67e-04"
      mean=0,sd=1,n=1000/tilde/mse: "1.67e-04"
      mean=0,sd=1,n=1000/tilde corrected/mse: "1.67e-04"
      mean=0,sd=1,n=100000/hat/mse: "1.66e-06"
      mean=0,sd=1,n=100000/hat corrected/mse: "1.66e-06"
      mean=0,sd=1,n=100000/tilde/mse: "1.66e-06"
      mean=0,sd=1,n=100000/tilde corrected/mse: "1.66e-06"
      mean=0,sd=5,n=10/hat/mse: "8.58e-02"
      mean=0,sd=5,n=10/hat corrected/mse: "9.52e-02"
      mean=0,sd=5,n=10/tilde/mse: "6.80e-02"
      mean=0,sd=5,n=10/tilde corrected/mse: "6.37e-02"
      mean=0,sd=5,n=1000/hat/mse: "1.38e-03"
      mean=0,sd=5,n=1000/hat corrected/mse: "1.39e-03"
      mean=0,sd=5,n=1000/tilde/mse: "4.96e-04"
      mean=0,sd=5,n=1000/tilde corrected/mse: "4.96e-04"
      mean=0,sd=5,n=100000/hat/mse: "1.45e-05"
      mean=0,sd=5,n=100000/hat corrected/mse: "1.45e-05"
      mean=0,sd=5,n=100000/tilde/mse: "4.94e-06"
      mean=0,sd=5,n=100000/tilde corrected/mse: "4.94e-06"
      mean=3,sd=0.2,n=10/hat/mse: "3.23e-01"
      mean=3,sd=0.2,n=10/hat corrected/mse: "3.23e-01"
      mean=3,sd=0.2,n=10/tilde/mse: "3.31e-01"
      mean=3,sd=0.2,n=10/tilde corrected/mse: "3.31e-01"
      mean=3,sd=0.2,n=1000/hat/mse: "3.17e-01"
      mean=3,sd=0.2,n=1000/hat corrected/mse: "3.15e-01"
      mean=3,sd=0.2,n=1000/tilde/mse: "3.26e-01"
      mean=3,sd=0.2,n=1000/tilde corrected/mse: "3.26e-01"
      mean=3,sd=0.2,n=100000/hat/mse: "3.08e-01"
      mean=3,sd=0.2,n=100000/hat corrected/mse: "3.07e-01"
      mean=3,sd=0.2,n=100000/tilde/mse: "3.20e-01"
      mean=3,sd=0.2,n=100000/tilde corrected/mse: "3.20e-01"
      mean=3,sd=1,n=10/hat/mse: "1.94e-01"
      mean=3,sd=1,n=10/hat corrected/mse: "1.83e-01"
      mean=3,sd=1,n=10/tilde/mse: "2.53e-01"
      mean=3,sd=1,n=10/tilde corrected/mse: "2.56e-01"
      mean=3,sd=1,n=1000/hat/mse: "2.48e-02"
      mean=3,sd=1,n=1000/hat corrected/mse: "2.04e-02"
      mean=3,sd=1,n=1000/tilde/mse: "5.18e-02"
      mean=3,sd=1,n=1000/tilde corrected/mse: "5.06e-02"
      mean=3,sd=1,n=100000/hat/mse: "7.69e-04"
      mean=3,sd=1,n=100000/hat corrected/mse: "6.06e-04"
      mean=3,sd=1,n=100000/tilde/mse: "4.76e-03"
      mean=3,sd=1,n=100000/tilde corrected/mse: "4.65e-03"
      mean=3,sd=5,n=10/hat/mse: "9.62e-02"
      mean=3,sd=5,n=10/hat corrected/mse: "1.05e-01"
      mean=3,sd=5,n=10/tilde/mse: "8.63e-02"
      mean=3,sd=5,n=10/tilde corrected/mse: "7.92e-02"
      mean=3,sd=5,n=1000/hat/mse: "1.62e-03"
      mean=3,sd=5,n=1000/hat corrected/mse: "1.63e-03"
      mean=3,sd=5,n=1000/tilde/mse: "5.97e-04"
      mean=3,sd=5,n=1000/tilde corrected/mse: "5.98e-04"
      mean=3,sd=5,n=100000/hat/mse: "1.72e-05"
      mean=3,sd=5,n=100000/hat corrected/mse: "1.72e-05"
      mean=3,sd=5,n=100000/tilde/mse: "5.93e-06"
      mean=3,sd=5,n=100000/tilde corrected/mse: "5.93e-06"
      mean=-3,sd=0.2,n=10/hat/mse: "3.34e-01"
      mean=-3,sd=0.2,n=10/hat corrected/mse: "3.42e-01"
      mean=-3,sd=0.2,n=10/tilde/mse: "3.30e-01"
      mean=-3,sd=0.2,n=10/tilde corrected/mse: "3.34e-01"
      mean=-3,sd=0.2,n=1000/hat/mse: "3.33e-01"
      mean=-3,sd=0.2,n=1000/hat corrected/mse: "3.49e-01"
      mean=-3,sd=0.2,n=1000/tilde/mse: "3.26e-01"
      mean=-3,sd=0.2,n=1000/tilde corrected/mse: "3.36e-01"
      mean=-3,sd=0.2,n=100000/hat/mse: "3.32e-01"
      mean=-3,sd=0.2,n=100000/hat corrected/mse: "3.57e-01"
      mean=-3,sd=0.2,n=100000/tilde/mse: "3.20e-01"
      mean=-3,sd=0.2,n=100000/tilde corrected/mse: "3.39e-01"
      mean=-3,sd=1,n=10/hat/mse: "2.80e-01"
      mean=-3,sd=1,n=10/hat corrected/mse: "3.99e-01"
      mean=-3,sd=1,n=10/tilde/mse: "2.53e-01"
      mean=-3,sd=1,n=10/tilde corrected/mse: "3.20e-01"
      mean=-3,sd=1,n=1000/hat/mse: "1.05e-01"
      mean=-3,sd=1,n=1000/hat corrected/mse: "2.68e-01"
      mean=-3,sd=1,n=1000/tilde/mse: "5.17e-02"
      mean=-3,sd=1,n=1000/tilde corrected/mse: "1.44e-01"
      mean=-3,sd=1,n=100000/hat/mse: "1.62e-02"
      mean=-3,sd=1,n=100000/hat corrected/mse: "3.22e-02"
      mean=-3,sd=1,n=100000/tilde/mse: "4.79e-03"
      mean=-3,sd=1,n=100000/tilde corrected/mse: "1.21e-02"
      mean=-3,sd=5,n=10/hat/mse: "1.06e-01"
      mean=-3,sd=5,n=10/hat corrected/mse: "1.23e-01"
      mean=-3,sd=5,n=10/tilde/mse: "8.60e-02"
      mean=-3,sd=5,n=10/tilde corrected/mse: "7.82e-02"
      mean=-3,sd=5,n=1000/hat/mse: "1.79e-03"
      mean=-3,sd=5,n=1000/hat corrected/mse: "1.81e-03"
      mean=-3,sd=5,n=1000/tilde/mse: "5.98e-04"
      mean=-3,sd=5,n=1000/tilde corrected/mse: "5.98e-04"
      mean=-3,sd=5,n=100000/hat/mse: "1.88e-05"
      mean=-3,sd=5,n=100000/hat corrected/mse: "1.88e-05"
      mean=-3,sd=5,n=100000/tilde/mse: "5.93e-06"
      mean=-3,sd=5,n=100000/tilde corrected/mse: "5.93e-06"
  - kind: qualitative
    relation: at most
    label: the level is kept
    values:
      "*corrected/size": 0.05
  - kind: qualitative
    relation: above
    label: the level is exceeded
    values:
      mean=0,sd=0.2,*/hat/size: 0.05
      mean=0,sd=0.2,*/tilde/size: 0.05

rasch:
  - kind: stand-in input
    out_of: 1000
    percent: true
    values:
      uncorrected/n=10/coverage: 27.1
      uncorrected/n=50/coverage: 77.9
      uncorrected/n=100/coverage: 87.9
      corrected/n=10/coverage: 99.3
      corrected/n=50/coverage: 98.0
      corrected/n=100/coverage: 96.9
      wald/coverage: 82.2
  # Lengths go inversely with the spread of 2000 covariates, whose standard error is 1/sqrt(4000).
  - kind: stand-in input
    input_error: 0.016
    values:
      uncorrected/n=10/length: "0.36"
      uncorrected/n=50/length: "1.00"
      uncorrected/n=100/length: "1.10"
      wald/length: "1.24"
  # These depend on the proposal, which the paper does not give. Shorter is better.
  - kind: stand-in input
    relation: at most
    slack: 0.1
    values:
      corrected/n=10/length: "2.10"
      corrected/n=50/length: "1.52"
      corrected/n=100/length: "1.38"
  - kind: qualitative
    relation: at least
    percent: true
    label: the nominal coverage is kept
    values:
      corrected/*/coverage: 95

table:
  - kind: exact
    values:
      X1/statistic: 2813
      X2/statistic: 2813
      exact p: "0.107"
  - kind: from the paper's number
    values:
      X1/implied: "0.068"
  - kind: statistical
    values:
      direct p: "0.107"
  # The paper's weights sum to n within sqrt(cv2/n) = 3.2%, which moves this value by 0.007.
  - kind: from the paper's number
    error: 0.007
    values:
      X2/implied: "0.3907"
  - kind: statistical
    out_of: 10000
    percent: true
    values:
      uncorrected size: 40
  - kind: qualitative
    relation: at most
    label: the level is kept
    values:
      corrected size: 0.05
  - kind: qualitative
    relation: above
    label: the weights are extremely uneven
    values:
      cv2: 100
  - kind: qualitative
    source: ours
    relation: above
    label: the paper's estimate is too small
    values:
      exact cv2: 20249

finch:
  # The stand-in is chosen to have this statistic.
  - kind: from the paper's number
    values:
      statistic: "53.1"
  - {kind: statistical, error: 7.78e-4, values: {paper/small/tilde: "7.77e-4"}}
  - {kind: statistical, error: 0.51e-4, values: {paper/large/tilde: "4.32e-4"}}
  - {kind: stand-in input, error: 7.78e-4, values: {paper/small/tilde corrected: "13.92e-4"}}
  - {kind: stand-in input, error: 0.51e-4, values: {paper/large/tilde corrected: "4.38e-4"}}
  - {kind: statistical, label: Chen et al. 2005, error: 2.8e-4, values: {paper/small/tilde: "4.0e-4"}}
  - {kind: statistical, label: Chen et al. 2005, error: 0.36e-4, values: {paper/large/tilde: "3.96e-4"}}
  - kind: statistical
    source: ours
    label: exact sampling, Miller and Harrison 2013
    error: 0.007e-4
    values:
      auto/large/tilde: "4.672e-4"
  - kind: qualitative
    source: ours
    relation: at most
    label: auto has even weights
    values:
      auto/large/cv2: 0.5

# A real recording has no known truth, so these apply to the simulated one.
recording:
  - kind: from the paper's number
    source: ours
    optional: true
    values:
      tests: 27144
      spikes per ms: "0.27152"  # 763,501 in 2,812,000
  - kind: stand-in input
    source: ours
    optional: true
    relation: at most
    label: the level 0.05/27144 is kept
    values:
      "* corrected/false": "1.842e-6"
  - kind: stand-in input
    source: ours
    optional: true
    relation: above
    label: the level 0.05/27144 is exceeded
    values:
      paper uncorrected/false: "1.842e-6"
      direct uncorrected/false: "1.842e-6"

calibration:
  - kind: qualitative
    relation: at most
    label: the level is kept
    values:
      "*/corrected/alpha=0.05": 0.05
      "*/corrected/alpha=0.01": 0.01
      "*/corrected/alpha=0.001": 0.001
      "*/corrected/alpha=0.0001": 0.0001
  # The positive control. Without the correction, a sample with no draw in the tail gives p = 0;
  # for direct or near-uniform sampling that happens in roughly one test of n + 1.
  - kind: qualitative
    relation: above
    label: the level is exceeded
    values:
      "*/direct/uncorrected/alpha=0.0001": 0.0001
      matrix/*/uncorrected/alpha=0.0001: 0.0001
  - kind: qualitative
    relation: at most
    label: the level is kept
    values:
      deep/*/size over alpha=0.01: 1
      deep/*/size over alpha=0.0001: 1
      deep/*/size over alpha=1e-06: 1
      deep/*/size over alpha=1e-08: 1
      deep/*/size over alpha=1e-10: 1
      deep/*/size over alpha=1e-12: 1
  # The positive control of the deep levels: p-values made 100 times too small, only below 1e-6.
  - kind: qualitative
    relation: above
    label: the planted fault is found
    values:
      control/few draws/size over alpha=1e-08: 1
      control/few draws/size over alpha=1e-12: 1
  - kind: qualitative
    relation: at most
    label: the shift is covered
    values:
      interval/*/miss at alpha=0.05: 0.05
      interval/*/miss at alpha=0.0001: 0.0001
      interval/*/miss at alpha=1e-08: "1e-8"
  # The positive control of the intervals: an end that stops a fifth short.
  - kind: qualitative
    relation: above
    label: the planted fault is found
    values:
      short end/skewed ties/mean/miss at alpha=0.05: 0.05
      short end/skewed ties/mean/miss at alpha=0.0001: 0.0001
      short end/skewed ties/*/miss at alpha=1e-08: "1e-8"
