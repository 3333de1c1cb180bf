"""The figures of the reports and of `plot`. Each is made of functions that draw into one Axes."""
