if STUDIES:

    rule covariates:
        """Write the stand-in covariates of the Rasch study as a table."""
        input:
            f"{PAPER}/stamps/covariates.json",
        output:
            f"{PAPER}/data/nu.csv",
        log:
            f"{PAPER}/logs/covariates.log",
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            seed=SETTINGS["seed"],
        script:
            "../scripts/covariates.py"

    rule verify:
        """Judge the paper's claims and our own checks, and write the report."""
        input:
            [
                path
                for plan in STUDIES
                for path in (plan.receipt, plan.summary, plan.page)
            ],
            f"{PAPER}/stamps/verify.json",
            claims=CLAIMS,
        output:
            table=report(f"{PAPER}/verification.csv", category="verification"),
            page=f"{PAPER}/report.html",
        log:
            f"{PAPER}/logs/verify.log",
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plans=[plan.located() for plan in STUDIES],
        script:
            "../scripts/verify.py"

    # Apart from verify, because Snakemake deletes the outputs of a job that fails.
    rule verdict:
        """Fail unless every claim and check holds."""
        input:
            f"{PAPER}/verification.csv",
        output:
            f"{PAPER}/verified.txt",
        log:
            f"{PAPER}/logs/verdict.log",
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        script:
            "../scripts/verdict.py"

    rule archive:
        """Pack the source and the replication's results into one tarball."""
        input:
            source_files(ROOT),
            project=ROOT / "pyproject.toml",
            results=replication_files(SETTINGS, STUDIES),
        output:
            ARCHIVE,
        log:
            f"{PAPER}/logs/archive.log",
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            settings=SETTINGS | {"results": locate(SETTINGS["results"])},
        script:
            "../scripts/archive.py"
