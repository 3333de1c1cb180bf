from ispvalue.pipeline.jobs import make_data
from ispvalue.pipeline.logs import logged

with logged(snakemake.log[0]):
    make_data(snakemake.params.plan)
