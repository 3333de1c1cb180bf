"""Time ispvalue beside its peers, in one run. docs/performance.md explains the rows."""
