"""Every analysis imported here is a command, and a `kind` in the config."""

# ruff: noqa: F401
from ispvalue.analyses.associate.recipe import ASSOCIATE
from ispvalue.analyses.cooccur.recipe import COOCCUR
from ispvalue.analyses.enrich.recipe import ENRICH
from ispvalue.analyses.jitter.recipe import JITTER
from ispvalue.analyses.matrix.recipe import MATRIX
from ispvalue.analyses.permute.recipe import PERMUTE
from ispvalue.analyses.rasch.recipe import RASCH
from ispvalue.recipes.recipe import Analysis

ANALYSES = {each.name: each for each in list(globals().values()) if isinstance(each, Analysis)}
