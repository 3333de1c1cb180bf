"""Tiny Monte Carlo p-values that stay valid, after Harrison (2012).

The names in ``__all__`` are the public interface; the subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ispvalue.core.estimators import corrected_pvalue
    from ispvalue.core.importance import importance_test
    from ispvalue.core.multiplicity import adjust_pvalues
    from ispvalue.io.results import read_results
    from ispvalue.jitter.api import jitter_test
    from ispvalue.margins.matrix.api import matrix_test
    from ispvalue.margins.pairs.api import cooccurrence_test
    from ispvalue.margins.rasch.api import rasch_interval
    from ispvalue.permutation.association.api import association_test
    from ispvalue.permutation.enrichment.api import enrichment_test
    from ispvalue.permutation.markers.api import marker_test
    from ispvalue.permutation.several_groups.api import anova_test
    from ispvalue.permutation.two_groups.api import permutation_test
    from ispvalue.report.api import plot

__version__ = "0.1.0"

__all__ = [
    "adjust_pvalues",
    "anova_test",
    "association_test",
    "cooccurrence_test",
    "corrected_pvalue",
    "enrichment_test",
    "importance_test",
    "jitter_test",
    "marker_test",
    "matrix_test",
    "permutation_test",
    "plot",
    "rasch_interval",
    "read_results",
]

# Loaded on first use, so that the command starts without NumPy and Numba.
_MODULES = {
    "adjust_pvalues": "core.multiplicity",
    "anova_test": "permutation.several_groups.api",
    "association_test": "permutation.association.api",
    "cooccurrence_test": "margins.pairs.api",
    "corrected_pvalue": "core.estimators",
    "enrichment_test": "permutation.enrichment.api",
    "importance_test": "core.importance",
    "jitter_test": "jitter.api",
    "marker_test": "permutation.markers.api",
    "matrix_test": "margins.matrix.api",
    "permutation_test": "permutation.two_groups.api",
    "plot": "report.api",
    "rasch_interval": "margins.rasch.api",
    "read_results": "io.results",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
