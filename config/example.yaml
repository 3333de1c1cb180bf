# One analysis of each kind. From a checkout: ispvalue run --configfile config/example.yaml
analyses:
  genes:
    kind: permute
    table: examples/expression.csv
    groups: examples/labels.csv
    compare: [treated, control]
    strata: batch
    correction: bh
  synapses:
    kind: jitter
    spikes: examples/spikes.csv
  guilds:
    kind: matrix
    matrix: examples/occurrences.csv
    statistic: c_score
  hints:
    kind: rasch
    responses: examples/responses.csv
    covariate: examples/hints.csv
  bias:
    kind: rasch
    responses: examples/exam.csv
    group_column: language
