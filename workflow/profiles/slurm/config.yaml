# Every job goes to Slurm, with the memory, minutes and threads that the config gives its rule.
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
keep-incomplete: true
# Add your site's settings here, or pass them with --default-resources:
# default-resources:
#   slurm_account: my-project
#   slurm_partition: batch
