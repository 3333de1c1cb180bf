from ispvalue.pipeline.jobs import make_outputs
from ispvalue.pipeline.logs import logged

with logged(snakemake.log[0]):
    make_outputs(snakemake.params.plan, list(snakemake.input.claims))
