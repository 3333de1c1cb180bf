"""A stand-in for the paper's nu.csv, which is not part of its text."""

from ispvalue.core.streams import named_generator

_SHAPE = (200, 10)
_DEVIATION = 0.25  # what the public copy of the file fits


def covariates_csv(seed: int) -> str:
    values = named_generator(seed, "covariates").normal(0, _DEVIATION, _SHAPE)
    return "".join(",".join(f"{value:.3f}" for value in row) + "\n" for row in values)
