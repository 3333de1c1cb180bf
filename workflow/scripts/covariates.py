from ispvalue.pipeline.jobs import logged
from ispvalue.pipeline.replication import write_covariates

with logged(snakemake.log[0]):
    write_covariates(snakemake.output[0], snakemake.params.seed)
