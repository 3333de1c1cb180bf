from ispvalue.pipeline.logs import logged
from ispvalue.pipeline.stamps import write_stamps

with logged(snakemake.log[0]):
    write_stamps(snakemake.output, snakemake.params.texts)
