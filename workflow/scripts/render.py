from ispvalue.pipeline.jobs import logged, make_outputs

with logged(snakemake.log[0]):
    make_outputs(snakemake.params.plan, list(snakemake.input.claims))
