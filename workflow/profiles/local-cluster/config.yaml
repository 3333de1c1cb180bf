# Runs jobs as a cluster would, but on this machine. To use another scheduler, change submit.sh.
executor: cluster-generic
cluster-generic-submit-cmd: submit.sh
jobs: 2
seconds-between-status-checks: 1
rerun-incomplete: true
keep-incomplete: true
