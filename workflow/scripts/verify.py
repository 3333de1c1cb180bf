from ispvalue.pipeline.logs import logged
from ispvalue.pipeline.replication import write_verification

with logged(snakemake.log[0]):
    write_verification(
        snakemake.params.plans,
        snakemake.input.claims,
        snakemake.output.table,
        snakemake.output.page,
    )
