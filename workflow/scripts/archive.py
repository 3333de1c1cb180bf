from ispvalue.pipeline.archive import write_archive
from ispvalue.pipeline.logs import logged

with logged(snakemake.log[0]):
    write_archive(
        snakemake.output[0],
        snakemake.input.project,
        snakemake.params.settings,
        snakemake.input.results,
    )
