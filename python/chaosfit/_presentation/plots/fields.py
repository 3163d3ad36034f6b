"""Values at points of a plane, as pictures side by side."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.checks import Floats, Integers
from .chart import LITERAL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 240
# A pixel is blank if it is farther from its nearest point than this share of the way from there to
# that point's tenth neighbour. So holes and the outside show.
_NEIGHBOURS, _REACH = 10, 0.8
# Axes whose ranges differ by more may well have different units.
_SAME_UNITS = 3.0


class Picture(NamedTuple):
    title: str
    values: Floats
    ends: tuple[float, float] | None = None
    """Those of the colour scale; by default the values'."""
    colours: str = "viridis"


def pictures(places: Floats, shown: Sequence[Picture], columns: int) -> Callable[["Axes"], None]:
    """Marks that draw each in a panel, with its scale. `places` is (points, 2)."""
    xs, ys, nearest = _cells(places)
    rows, (width, height) = -(-len(shown) // columns), np.ptp(places, axis=0)
    is_true = width < _SAME_UNITS * height and height < _SAME_UNITS * width

    def marks(ax: "Axes") -> None:
        ax.grid(False)
        ax.set(xticks=[], yticks=[], frame_on=False)
        for place, (title, values, ends, colours) in enumerate(shown):
            row, column = divmod(place, columns)
            corner = ((column + 0.1) / columns, 1.0 - (row + 0.86) / rows)
            panel = ax.inset_axes((*corner, 0.62 / columns, 0.7 / rows))
            cells = np.where(nearest < 0, np.nan, values[nearest])
            look: dict[str, Any] = dict(zip(("vmin", "vmax"), ends or (), strict=False))
            mesh = panel.pcolormesh(xs, ys, cells, cmap=colours, rasterized=True, **look)
            panel.set_aspect("equal" if is_true else "auto")
            panel.set_title(title, size=8, pad=10, **LITERAL)
            scale = panel.inset_axes((1.04, 0.0, 0.06, 1.0))
            ax.figure.colorbar(mesh, cax=scale).outline.set(visible=False)
            for own in (panel, scale):
                own.locator_params(nbins=3)
                own.ticklabel_format(axis="y", scilimits=(-2, 4))
                own.tick_params(labelsize=7, length=2, pad=1)
                for axis in (own.xaxis, own.yaxis):
                    axis.get_offset_text().set(size=6)
            panel.tick_params(labelleft=not column)

    return marks


def _cells(places: Floats) -> tuple[Floats, Floats, Integers]:
    """The columns' and rows' centres, and the point that each cell shows, or -1."""
    from scipy.spatial import KDTree

    (xs, columns), (ys, rows) = (np.unique(own, return_inverse=True) for own in places.T)
    if len(xs) * len(ys) <= 2 * len(places):  # A grid, perhaps with gaps.
        nearest = np.full((len(ys), len(xs)), -1)
        nearest[rows, columns] = np.arange(len(places))
        return xs, ys, nearest
    low, spans = places.min(axis=0), np.ptp(places, axis=0)
    distinct, first = np.unique((places - low) / spans, axis=0, return_index=True)
    tree, steps = KDTree(distinct), np.linspace(0.0, 1.0, _PIXELS)
    spacing = tree.query(distinct, [min(1 + _NEIGHBOURS, len(distinct))])[0][:, 0]
    distances, found = tree.query(np.stack(np.meshgrid(steps, steps), axis=-1))
    is_near = distances <= np.maximum(_REACH * spacing[found], 1.0 / _PIXELS)
    return low[0] + spans[0] * steps, low[1] + spans[1] * steps, np.where(is_near, first[found], -1)
