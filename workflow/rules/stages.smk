# Every study and analysis runs the same four stages, as the rules <name>_data to <name>_render.
# A stamp is a file that changes with the stage's settings and with the source that it uses.

for plan in STUDIES + ANALYSES:

    rule:
        name:
            f"{plan.name}_data"
        input:
            plan.task.input_files(),
            plan.stamp_file("data"),
        output:
            plan.data,
        log:
            plan.log("data"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plan=plan,
        script:
            "../scripts/data.py"

    rule:
        name:
            f"{plan.name}_sample"
        input:
            plan.data,
            plan.stamp_file("sample"),
        output:
            plan.sample,
        log:
            plan.log("sample_{chunk}"),
        conda:
            ENVIRONMENT
        threads: SETTINGS["job_threads"]
        resources:
            **RESOURCES,
        params:
            plan=plan,
        script:
            "../scripts/sample.py"

    rule:
        name:
            f"{plan.name}_summary"
        input:
            plan.data,
            plan.samples,
            plan.stamp_file("summary"),
        output:
            plan.summary,
        log:
            plan.log("summary"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plan=plan,
        script:
            "../scripts/summary.py"

    rule:
        name:
            f"{plan.name}_render"
        input:
            plan.summary,
            plan.stamp_file("render"),
            claims=[CLAIMS] if plan in STUDIES else [],
        output:
            [
                (
                    report(path, category=plan.name)
                    if path.endswith((".png", ".csv"))
                    else path
                )
                for path in plan.exhibits
            ],
            plan.page,
        log:
            plan.log("render"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            plan=plan,
        script:
            "../scripts/render.py"
