"""The four analyses of users' files, as stages that the command and the workflow both run.

Each module has `prepare` (read), `sample` (one chunk of the work) and `summarise`.
"""
