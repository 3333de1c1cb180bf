from ispvalue.pipeline.jobs import logged, make_data

with logged(snakemake.log[0]):
    make_data(snakemake.params.plan)
