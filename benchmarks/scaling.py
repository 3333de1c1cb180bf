"""Time and memory at one and ten times the usual size, and on one and two cores."""

from benchmarks.measure import RESULTS, Row, duration, run_workload, within
from ispvalue.report.figures import house_style, new_figure
from ispvalue.report.style import BLUE, ORANGE

LABELS = {
    "features": "permute\n10⁵ features",
    "recording": "jitter\n47 minutes",
    "matrix": "matrix\n26 rows",
    "rasch": "rasch\n500 people",
}


def _plot(measured):
    with house_style():
        figure = new_figure(8, 3)
        for field, (axes, title) in enumerate(
            zip(figure.subplots(1, 2), ("seconds on two cores", "peak memory, GB"), strict=True)
        ):
            for shift, scale, colour in ((-0.2, 1, BLUE), (0.2, 10, ORANGE)):
                heights = [measured[name, scale][field] for name in LABELS]
                bars = axes.bar(
                    [place + shift for place in range(len(LABELS))],
                    heights,
                    0.4,
                    color=colour,
                    label=f"{scale} × the size",
                )
                axes.bar_label(bars, fmt="%.2f" if field else "%.3g", fontsize=8)
            axes.set(ylabel=title, yscale="linear" if field else "log")
            axes.set_xticks(range(len(LABELS)), LABELS.values())
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
        figure.savefig(RESULTS / "scaling.png", dpi=150)


def sizes(rng):
    measured = {(name, scale): run_workload(name, scale, 2) for name in LABELS for scale in (1, 10)}
    _plot(measured)
    million = measured["features", 10]
    yield within(
        "10⁶ features, time over that of 10⁵", million[0] / measured["features", 1][0], 12, "×"
    )
    yield within("10⁶ features, memory beyond the input", million[2], 2, "GB")
    yield within("10⁴ samples a group, memory", run_workload("large_groups", 1, 1)[1], 1, "GB")
    for work, (seconds, memory, _), limits in (
        ("27,144 jitter tests, n = 100", measured["recording", 1], (60, 1)),
        ("384 units for an hour, screened", run_workload("probe", 1, 2), (300, 4)),
    ):
        yield within(f"{work}, time", seconds, limits[0], "s")
        yield within(f"{work}, memory", memory, limits[1], "GB")
    for name, scale in (("features", 10), ("recording", 1), ("matrix", 10), ("rasch", 10)):
        one, two = run_workload(name, scale, 1)[0], measured[name, scale][0]
        work = f"Two cores, {LABELS[name].split()[0]} at {scale} × the size"
        yield Row(
            work,
            duration(two),
            f"one core: {duration(one)}",
            f"{one / two:.2f}×",
            "1.7×",
            one / two >= 1.7,
        )


BENCHMARKS = [sizes]
