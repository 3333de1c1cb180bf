"""An AnnData's values and labels, without importing anndata."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ispvalue.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Layer:
    matrix: Any  # samples by features
    names: "pd.Index"
    samples: "pd.Index"


def is_annotated(data: object) -> bool:
    """An AnnData, or its `raw`."""
    return hasattr(data, "obs_names") and hasattr(data, "var_names")


def values_of(data: Any, layer: str | None) -> Any:
    """The `Layer` of an AnnData. Anything else is its own values."""
    if not is_annotated(data):
        if layer is not None:
            raise InputError("only an AnnData has layers: leave out layer")
        return data
    layers, raw = getattr(data, "layers", {}), getattr(data, "raw", None)
    if layer is not None and layer in layers:
        matrix, names = layers[layer], data.var_names
    elif layer == "raw" and raw is not None:
        matrix, names = raw.X, raw.var_names
    elif layer in (None, "X") and (matrix := data.X) is not None:
        names = data.var_names
    else:
        known = [*filter(None, layers), *([] if raw is None else ["raw"])]
        shown = ", ".join(map(repr, known)) or "none"
        raise InputError(f"the AnnData has no layer {layer or 'X'!r}; its layers are {shown}")
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    return Layer(matrix, names, data.obs_names)


def labels_of(data: Any, labels: Any) -> Any:
    """The column of an AnnData's obs that `labels` names. Anything else is the labels itself."""
    if not isinstance(labels, str):
        return labels
    if not is_annotated(data):
        raise InputError(
            f"only an AnnData has columns such as {labels!r}: give one for each sample"
        )
    obs = getattr(data, "_adata", data).obs  # `raw` has none of its own
    if labels not in obs:
        shown = ", ".join(map(str, obs)) or "none"
        raise InputError(f"obs has no column {labels!r}; it has {shown}")
    return obs[labels]
