from ispvalue.pipeline.logs import logged
from ispvalue.pipeline.verdict import write_verdict

with logged(snakemake.log[0]):
    write_verdict(snakemake.input[0], snakemake.output[0])
