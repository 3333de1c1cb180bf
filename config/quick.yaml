# Small sizes, for a check of the whole workflow. Tolerances widen with the Monte Carlo error.
name: quick
chunks: 1
cauchy: {tests: 500, extra_alternatives: 200}
gaussian: {draws: 20000, draws_per_sample: [1, 10, 100]}
rasch: {replicates: 40}
table: {n_resamples: 1000000, direct_resamples: 1000000, cdf_replicates: 1000}
finch: {n_resamples: [10000, 200000]}
recording: {milliseconds: 300000, extra_recordings: 1}
calibration: {replicates: 2000, deep_observations: 2000}
