if STUDIES:

    rule covariates:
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
        input:
            [path for plan in STUDIES for path in (plan.summary, plan.page)],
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
            plans=STUDIES,
        script:
            "../scripts/verify.py"

    # Apart from verify, because Snakemake deletes the outputs of a job that fails.
    rule verdict:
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
        input:
            source_files(ROOT),
            project=ROOT / "pyproject.toml",
            results=replication_files(SETTINGS, STUDIES),
        output:
            f"{PAPER}-replication.tar.gz",
        log:
            f"{PAPER}/logs/archive.log",
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            settings=SETTINGS,
        script:
            "../scripts/archive.py"
