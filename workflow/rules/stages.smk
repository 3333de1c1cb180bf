# Every study and analysis runs the same four stages, as the rules <name>_data to <name>_render.
# A stamp is a file that changes with the stage's settings and with the source that it uses.

for track in STUDIES + ANALYSES:

    rule:
        name:
            f"{track.name}_data"
        input:
            track.sources,
            track.stamp_file("data"),
        output:
            track.data,
        log:
            track.log("data"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            track=track,
        script:
            "../scripts/data.py"

    rule:
        name:
            f"{track.name}_sample"
        input:
            track.data,
            track.stamp_file("sample"),
        output:
            track.sample,
        log:
            track.log("sample_{chunk}"),
        conda:
            ENVIRONMENT
        threads: SETTINGS["job_threads"]
        resources:
            **RESOURCES,
        params:
            track=track,
        script:
            "../scripts/sample.py"

    rule:
        name:
            f"{track.name}_summary"
        input:
            track.data,
            track.samples,
            track.stamp_file("summary"),
        output:
            track.summary,
        log:
            track.log("summary"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            track=track,
        script:
            "../scripts/summary.py"

    rule:
        name:
            f"{track.name}_render"
        input:
            track.summary,
            track.stamp_file("render"),
            claims=[CLAIMS] if track in STUDIES else [],
        output:
            [
                (
                    report(path, category=track.name)
                    if path.endswith((".png", ".csv"))
                    else path
                )
                for path in track.exhibits
            ],
            track.page,
        log:
            track.log("render"),
        conda:
            ENVIRONMENT
        resources:
            **RESOURCES,
        params:
            track=track,
        script:
            "../scripts/render.py"
