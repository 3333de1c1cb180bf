from ispvalue.io.atomic import write_file
from ispvalue.paper.rasch.covariates import covariates_csv
from ispvalue.pipeline.logs import logged

with logged(snakemake.log[0]):
    write_file(snakemake.output[0], covariates_csv(snakemake.params.seed))
