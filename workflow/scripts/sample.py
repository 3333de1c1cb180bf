from ispvalue.pipeline.jobs import make_sample
from ispvalue.pipeline.logs import logged

with logged(snakemake.log[0]):
    make_sample(snakemake.params.plan, int(snakemake.wildcards.chunk), snakemake.threads)
