"""Put names beside points, where they cover no point, no line to a name, and no other name."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation

from ispvalue.report.lettering import as_typed, printable, shortened
from ispvalue.report.style import GREY

# Lengths are in typographic points, which are also the cells of the grid of taken places.
_CLEAR = 3  # around the centre of a dot
_BESIDE = 4.5  # a name as near as this needs no line
_LONGEST = 60  # line to a name
_MISLEADING = 40  # how much longer a line may be, to cross no other and to end at no other dot
_WORST = 85  # a name is better left out than tied to its point by a long, misleading line
_ALONG = np.linspace(0, 1, 2 * _LONGEST)[:, None, None]


def _box_sums(grid: np.ndarray, width: int, height: int) -> np.ndarray:
    """For each lower left corner, the sum over the box that starts there."""
    total = np.pad(grid.cumsum(0, dtype=np.int32).cumsum(1), ((1, 0), (1, 0)))
    across = total[width:] - total[:-width]
    return across[:, height:] - across[:, :-height]


class _Ground:
    """What is taken, in a panel of `size`."""

    def __init__(self, size: np.ndarray, dots: np.ndarray) -> None:
        self.size = np.maximum(size.astype(int), 1)
        centres = np.zeros(self.size + 2 * _CLEAR, bool)
        near = ((dots >= -_CLEAR) & (dots < self.size + _CLEAR)).all(axis=1)
        centres[*(dots[near] + _CLEAR).astype(int).T] = True
        self.dots = _box_sums(centres, 2 * _CLEAR + 1, 2 * _CLEAR + 1) > 0
        self.names, self.lines = np.zeros_like(self.dots), np.zeros_like(self.dots)

    def _cells(self, point: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the line to each end."""
        cells = np.clip(point + _ALONG * (ends - point), 0, self.size - 1).astype(int)
        return cells[..., 0], cells[..., 1]

    def take(self, point: np.ndarray, box: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The corner of the best free box, and the end of its line. None if there is no room."""
        if (box > self.size).any():
            return None
        free = _box_sums(self.dots | self.names | self.lines, *box) == 0
        corners = 2 * np.argwhere(free[::2, ::2])
        # Lines end at the middle of a short side, so that each plainly belongs to one name.
        ends = corners + box * np.where(corners[:, :1] + box[0] / 2 < point[0], [1, 0.5], [0, 0.5])
        lengths = np.hypot(*(ends - point).T)
        tried = np.flatnonzero(lengths <= _LONGEST)
        cells = self._cells(point, ends[tried])
        along = _ALONG[..., 0] * lengths[tried]
        away = along > _BESIDE  # neighbours' lines meet at their dots
        over_dots = self.dots[cells] & away
        costs = lengths[tried] * (1 + 2 * over_dots.mean(axis=0))
        costs += _MISLEADING * (self.lines[cells] & away).any(axis=0)
        costs += _MISLEADING * (over_dots & (lengths[tried] - along < _BESIDE)).any(axis=0)
        costs[self.names[cells].any(axis=0)] = np.inf
        if costs.min(initial=np.inf) > _WORST:
            return None
        best = tried[costs.argmin()]
        (left, bottom), (right, top) = corners[best], corners[best] + box
        self.names[left:right, bottom:top] = True
        for shift in ((0, 0), (0, 1)):  # a thin diagonal could be crossed between its cells
            self.lines[self._cells(point + shift, ends[best][None] + shift)] = True
        return corners[best], ends[best]


class _Placer(Artist):
    """Moves the names just before they are drawn, since the panel's size is not known earlier."""

    zorder = 0.9  # under the points

    def __init__(self, dots: np.ndarray, names: list[Annotation]) -> None:
        super().__init__()
        self.dots, self.names = dots, names
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, scale = self.names[0].axes, np.array(renderer.points_to_pixels(1.0))
        assert ax is not None
        origin, lines = ax.bbox.p0, []
        ground = _Ground(ax.bbox.size / scale, (ax.transData.transform(self.dots) - origin) / scale)
        for name in self.names:
            point = (ax.transData.transform(name.xy) - origin) / scale
            name.set_visible(True)
            size = name.get_window_extent(renderer).size / scale
            box = np.ceil(size * (1.04, 1) + (2, 1)).astype(int)  # fonts differ a little
            inside = ((point >= 0) & (point <= ground.size + 1)).all()
            found = ground.take(point, box) if inside else None
            name.set_visible(found is not None)
            if found is not None:
                corner, end = found
                leftwards = end[0] > corner[0]
                name.set_horizontalalignment("right" if leftwards else "left")
                name.xyann = tuple(end - point + (-1 if leftwards else 1, 0))
                if np.hypot(*(end - point)) > _BESIDE:
                    lines.append(origin + scale * np.array([point, end]))
        leaders = LineCollection(lines, colors=GREY, linewidths=0.4)
        leaders.set_figure(ax.figure)
        leaders.draw(renderer)


def name_points(ax: Axes, dots: np.ndarray, chosen: Sequence[int], names: Sequence[object]) -> None:
    """`dots` has a row (x, y) for every point, and `names` go with the `chosen` rows.

    The first has the first choice. A name that finds no free place is left out.
    """
    texts = []
    for row, name in zip(chosen, names, strict=True):
        words = printable(shortened(name, 30))
        text = ax.annotate(
            words,
            tuple(dots[row]),
            (_BESIDE, 0),
            textcoords="offset points",
            annotation_clip=False,
            verticalalignment="center",
            fontsize="small",
            in_layout=False,
            **as_typed(words),
        )
        texts.append(text)
    if texts:
        ax.add_artist(_Placer(dots[np.isfinite(dots).all(axis=1)], texts))
