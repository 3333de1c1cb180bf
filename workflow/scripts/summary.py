from ispvalue.pipeline.jobs import logged, make_summary

with logged(snakemake.log[0]):
    make_summary(snakemake.params.plan)
