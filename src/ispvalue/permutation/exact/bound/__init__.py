"""An upper bound on the exact p-value of a sum, which is valid and needs no draws.

The argument is in docs/guarantee.md. From the outside in: `api` takes many tests, `choice` says
which designs suit the bound, `tails` settles what needs no transform, `inversion` brackets the
rest with `aiming`, `tilt` and `transform`, and `blocks` and `strata` describe a feature once for
all its tests. Only a few steps carry the proof. The others choose grids and effort, and any choice
that they make leaves a bound.
"""
