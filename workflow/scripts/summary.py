from ispvalue.pipeline.jobs import make_summary
from ispvalue.pipeline.logs import logged

with logged(snakemake.log[0]):
    make_summary(snakemake.params.plan)
