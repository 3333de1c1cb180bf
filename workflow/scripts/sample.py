from ispvalue.pipeline.jobs import logged, make_sample

with logged(snakemake.log[0]):
    make_sample(snakemake.params.plan, int(snakemake.wildcards.chunk), snakemake.threads)
