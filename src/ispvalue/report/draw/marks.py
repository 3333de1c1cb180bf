"""The marks that several figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ispvalue.report.lettering import label as label_axes
from ispvalue.report.style import BLUE, GREY

DENSE = 500  # marks; more than these are stored as an image, even in a vector file
LINE = 0.135  # inches that a name takes along an axis


def points(
    ax: Axes, x: ArrayLike, y: ArrayLike, colour: str = BLUE, label: str = "", among: int = 0
) -> None:
    """They are smaller if they are many, or `among` many."""
    if count := np.size(x):
        area = 11 if max(count, among) <= 300 else 6
        ax.scatter(x, y, area, colour, linewidths=0, label=label, rasterized=count > DENSE)


def whole_numbers() -> MaxNLocator:
    return MaxNLocator(6, integer=True, steps=[1, 2, 5, 10])


def legend_above(ax: Axes, keys: Sequence[Artist] | None = None) -> None:
    """Outside the panel, where it covers nothing."""
    keys = ax.get_legend_handles_labels()[0] if keys is None else keys
    if keys:
        spacing = {"borderaxespad": 0, "handletextpad": 0.4, "columnspacing": 1.2}
        ax.legend(
            handles=keys,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(keys),
            handlelength=1.4,
            frameon=False,
            **spacing,
        )


def cells(ax: Axes, values: ArrayLike, **options: Any) -> AxesImage:
    """A grid of numbers or colours, with row 0 at the top."""
    # Without smoothing, a grid finer than the pixels would lose whole rows and columns.
    fine = max(np.shape(values)) > DENSE
    smoothing = "antialiased" if fine else "nearest"
    image = ax.imshow(values, aspect="auto", origin="upper", interpolation=smoothing, **options)
    ax.spines[:].set(visible=True, color=GREY)
    ax.tick_params(length=0)
    ax.grid(False)
    return image


def colour_key(ax: Axes, colours: ScalarMappable, title: str, **options: Any) -> None:
    """To the right of the panel."""
    corner = ScaledTranslation(1, 1, ax.transAxes)  # type: ignore[arg-type]
    bar = ax.inset_axes((0.09, -1.1, 0.09, 1), transform=ax.figure.dpi_scale_trans + corner)
    ax.figure.colorbar(colours, cax=bar, **options)
    bar.spines[:].set_visible(False)
    label_axes(bar, y=title)
