# Every study and analysis runs the same four stages, as the rules <name>_data to <name>_render.
# src/ispvalue/pipeline/stamps.py explains the stamps.

if PLANS:

    rule stamps:
        """Note which settings, code and inputs have changed, so that what uses them reruns."""
        input:
            CHANGE.name,
        output:
            list(OUTDATED),
        log:
            f"{PLANS[0].folder}/logs/stamps.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            texts=list(OUTDATED.values()),
        script:
            "../scripts/stamps.py"


for plan in PLANS:

    rule:
        """Stage 1 of 4: read the inputs, or generate a study's data."""
        name:
            f"{plan.name}_data"
        input:
            list(plan.inputs),
            plan.stamp_file("data"),
        output:
            plan.data,
            plan.receipt,
        log:
            plan.log("data"),
        priority: 2
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plan=plan.located(),
        script:
            "../scripts/data.py"

    rule:
        """Stage 2 of 4: draw the samples of one chunk of the work."""
        name:
            f"{plan.name}_sample"
        input:
            plan.data,
            plan.receipt,
            plan.stamp_file("sample"),
        output:
            plan.sample,
        log:
            plan.log("sample_{chunk}"),
        priority: 1  # short jobs are left to fill the cores at the end
        conda:
            ENVIRONMENT
        threads: SETTINGS["job_threads"]
        resources:
            **RESOURCES,
        params:
            plan=plan.located(),
        script:
            "../scripts/sample.py"

    rule:
        """Stage 3 of 4: join the chunks, and compute p-values and decisions."""
        name:
            f"{plan.name}_summary"
        input:
            plan.data,
            plan.samples,
            plan.receipt,
            plan.stamp_file("summary"),
        output:
            kept(plan, plan.summary),
        log:
            plan.log("summary"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plan=plan.located(),
        script:
            "../scripts/summary.py"

    rule:
        """Stage 4 of 4: write the tables, figures and page."""
        name:
            f"{plan.name}_render"
        input:
            plan.summary,
            plan.receipt,
            plan.stamp_file("render"),
            claims=[CLAIMS] if plan in STUDIES else [],
        output:
            [exhibit(plan, path) for path in plan.exhibits],
            [kept(plan, path) for path in plan.pages],
        log:
            plan.log("render"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plan=plan.located(),
        script:
            "../scripts/render.py"
