"""The margins of a figure that will be saved as it is.

matplotlib finds and measures an axis's ticks anew for each title, label and spine that it places,
in its layout and again as it draws. Here they are measured once, and all else is pinned to them.
"""

from collections.abc import Iterator
from typing import Any

from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator
from matplotlib.transforms import Bbox, ScaledTranslation

_PAD_IN_LETTERS = 0.5


def fit_margins(figure: Figure) -> None:
    """As `tight_layout` does for one cell of axes."""
    FigureCanvasAgg(figure)  # It keeps one renderer, where each measurement would make its own.
    whole = Bbox.union([box for ax in figure.axes for box in _boxes(ax)])
    box, cell = whole.transformed(figure.transFigure.inverted()), figure.subplotpars
    across, up = _PAD_IN_LETTERS * rcParams["font.size"] / 72.0 / figure.get_size_inches()
    left, right = across + max(cell.left - box.x0, 0), 1 - across - max(box.x1 - cell.right, 0)
    bottom, top = up + max(cell.bottom - box.y0, 0), 1 - up - max(box.y1 - cell.top, 0)
    if left < right and bottom < top:
        figure.subplots_adjust(left, bottom, right, top)


def _boxes(ax: Any) -> Iterator[Bbox]:
    """What the axes and their insets cover, in pixels."""
    locator = ax.get_axes_locator()
    ax.apply_aspect(locator(ax, None) if locator else None)
    yield ax.bbox
    for axis in (ax.xaxis, ax.yaxis):
        yield from _of_axis(axis)
    if ax.yaxis.get_offset_text().get_text():  # The title may have to rise above it.
        yield ax.get_tightbbox(for_layout_only=True)
    elif ax.get_title():
        # Placed by hand, it stays put; `set_title` would reset its font and its pad otherwise.
        title, pad = ax.title, ax.titleOffsetTrans.get_matrix()[1, 2] * 72.0 / ax.figure.dpi
        ax.set_title(title.get_text(), y=1.0, pad=pad, font=title.get_fontproperties().copy())
        yield _across(title.get_window_extent(), "x")
    for artist in ax.get_default_bbox_extra_artists():
        if artist in ax.child_axes:
            yield from _boxes(artist)
        elif artist not in ax.spines.values():
            box = artist.get_tightbbox()
            if box and 0.0 < box.width + box.height < float("inf"):
                yield box


def _of_axis(axis: Any) -> Iterator[Bbox]:
    ax, label, is_x = axis.axes, axis.label, axis.axis_name == "x"
    if isinstance(axis.get_major_locator(), MaxNLocator):
        # Ticks beyond the ends are never drawn, but would be made.
        (low, high), places = sorted(axis.get_view_interval()), axis.get_majorticklocs()
        inside = abs(places - (low + high) / 2) <= (0.5 + 1e-9) * (high - low)
        axis.set_major_locator(FixedLocator(places[inside]))
    axis.set_label_coords(0.5, 0.5)
    # The label goes beside the power of ten, not beyond it.
    texts = [text for text in (label, axis.get_offset_text()) if text.get_visible()]
    for text in texts:
        text.set_visible(False)
    ticks = Bbox.union([ax.bbox, axis.get_tightbbox() or ax.bbox])
    far = axis.get_label_position() in ("top", "right")
    side = int(far), int(is_x)
    inches = (ticks.get_points()[side] - ax.bbox.get_points()[side]) / ax.figure.dpi
    inches += (1 if far else -1) * axis.labelpad / 72.0
    place, (right, up) = ((0.5, far), (0.0, inches)) if is_x else ((far, 0.5), (inches, 0.0))
    moved = ax.transAxes + ScaledTranslation(right, up, ax.figure.dpi_scale_trans)
    axis.set_label_coords(*map(float, place), moved)
    yield ticks
    for text in texts:
        text.set_visible(True)
        if text.get_text():
            yield _across(text.get_window_extent(), axis.axis_name if text is label else "x")


def _across(box: Bbox, along: str) -> Bbox:
    """A text's thickness alone: no margin could make room for its length."""
    x, y = box.get_points().mean(axis=0)
    return Bbox([[x, box.y0], [x, box.y1]] if along == "x" else [[box.x0, y], [box.x1, y]])
