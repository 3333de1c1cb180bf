# One analysis of each kind. From a checkout: ispvalue run --configfile config/example.yaml
analyses:
  genes:
    kind: permute
    table: examples/expression.csv
    groups: examples/labels.csv
    compare: [treated, control]
    strata: batch
    correction: bh
  knockout:
    kind: permute
    table: examples/knockout/log_cpm.csv
    groups: examples/knockout/mice.csv
    compare: [knockout, wild_type]
    correction: bh
  pathways:
    kind: enrich
    ranks: {analysis: knockout}
    sets: examples/knockout/pathways.gmt
  ageing:
    kind: associate
    table: examples/tissue_counts.csv
    samples: examples/tissue_samples.csv
    variable: age
    strata: tissue
  synapses:
    kind: jitter
    spikes: examples/spikes.csv
  guilds:
    kind: matrix
    matrix: examples/occurrences.csv
    statistic: c_score
  mutations:
    kind: cooccur
    matrix: examples/mutations.csv
    top: 12
    samples: examples/tumours.csv
    strata: subtype
  hints:
    kind: rasch
    responses: examples/responses.csv
    covariate: examples/hints.csv
  bias:
    kind: rasch
    responses: examples/exam.csv
    group_column: language
