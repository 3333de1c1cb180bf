# The libraries that jobs need, for `snakemake --sdm conda`. Exact versions are in requirements.txt.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - filelock
  - h5py
  - jinja2
  - matplotlib-base
  - numba
  - numpy
  - openpyxl
  - pandas
  - pillow
  - platformdirs
  - pyarrow
  - pyyaml
  - scipy
  - tqdm
  - xlrd
