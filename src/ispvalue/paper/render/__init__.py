"""Each study's section of the report, with the paper's values beside ours."""
