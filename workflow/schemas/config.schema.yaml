# Unknown keys are refused at every level. An analysis's own keys are in its options.py.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
$defs:
  count: &count {type: integer, minimum: 1, maximum: 1000000000}
  several: &several {type: integer, minimum: 2, maximum: 1000000000}
  counts: &counts {type: array, items: *count, minItems: 1}
  sizes: &sizes {type: array, items: *several, minItems: 1, uniqueItems: true}
  positive: &positive {type: number, exclusiveMinimum: 0}
  numbers: &numbers {type: array, items: {type: number}, minItems: 1}
  name: &name {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*$"}
  file: &file {type: [string, "null"]}
properties:
  seed: {type: integer, minimum: 0, maximum: 9223372036854775807}
  results: {type: string, pattern: "^[^{}]+$"}
  name: *name
  replication: {type: [boolean, string], enum: [true, false, auto]}
  studies:
    type: array
    minItems: 1
    items: {enum: [cauchy, gaussian, rasch, table, finch, recording, calibration]}
  analyses:
    type: [object, "null"]
    propertyNames: *name
    additionalProperties:
      type: object
      required: [kind]
      properties:
        kind: {type: string}
  chunks: {type: integer, minimum: 1, maximum: 10000}
  job_threads: *count
  job_mem_mb: *count
  job_minutes: *count
  nu_file: *file
  finch_file: *file
  recording_file: *file
  cauchy:
    type: object
    properties:
      tests: *count
      alternatives: *count
      extra_alternatives: *count
      group_sizes: {type: array, items: *count, minItems: 2, maxItems: 2}
      shift: {type: number}
      threshold: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      n_resamples: *sizes
  gaussian:
    type: object
    properties:
      means: *numbers
      deviations: {type: array, items: *positive, minItems: 1}
      n_resamples: *sizes
      draws: *count
      draws_per_sample: *counts
  rasch:
    type: object
    properties:
      replicates: *several
      n_resamples: *sizes
      theta: {type: number}
      kappa: {type: number}
      beta: *numbers
      alpha: *numbers
  table:
    type: object
    properties:
      n_resamples: *several
      direct_resamples: *several
      cdf_replicates: *count
      cdf_resamples: *count
      other_observations: *count
      observations:
        type: array
        minItems: 2
        maxItems: 2
        items:
          type: array
          minItems: 51
          maxItems: 51
          uniqueItems: true
          items: {type: integer, minimum: 1, maximum: 102}
  finch:
    type: object
    properties:
      n_resamples: {type: array, items: *several, minItems: 2, maxItems: 2}
      row_sums: *counts
      column_sums: *counts
      squared_overlaps: *count
  recording:
    type: object
    properties:
      units: *several
      milliseconds: {type: integer, minimum: 1000}
      spikes_per_ms: *positive
      links: *several
      extra_recordings: {type: integer, minimum: 0}
      n_resamples: *count
      time_unit: {type: [string, "null"], enum: [s, ms, us, samples, null]}
      sampling_rate: {type: [number, "null"], exclusiveMinimum: 0}
  calibration:
    type: object
    properties:
      replicates: *count
      deep_observations: *count
      n_resamples: *count
