# For `snakemake --sdm conda`. Jobs import ispvalue from the installation that runs the workflow.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
