"""Charts as pictures inside the page."""

import base64
import io
import threading
import warnings
from collections.abc import Iterable
from functools import partial

from ..._base.errors import warn
from ..._base.extras import require
from ..._base.forks import shared_out
from ..plots.chart import WIDTH, Chart
from .markup import escaped

_LOOK = {
    # The browser sets the text, so it has the glyphs of any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "chaosfit",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.edgecolor": "#7b838c",
    "axes.labelcolor": "#22272e",
    "text.color": "#22272e",
    "xtick.color": "#57606a",
    "ytick.color": "#57606a",
}
_OF_GLYPHS = "Glyph .* missing|Matplotlib currently does not support"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_INCHES, _DOTS_PER_INCH = 4.5, 160
# matplotlib's settings and the warning filters belong to the whole process.
_SETTINGS = threading.Lock()


def can_draw() -> bool:
    """Whether matplotlib is there; if not, say so, as the figures alone still make a report."""
    try:
        require("matplotlib", "plot", "the report has no plots, as drawing them")
    except ImportError as error:
        warn(str(error))
        return False
    return True


def pictures(charts: Iterable[Chart], inches: float = _INCHES) -> list[str]:
    return shared_out(partial(_picture, inches=inches), list(charts))


def _picture(chart: Chart, inches: float) -> str:
    """The chart and how to read it. It looks the same whatever style the user has set."""
    buffer = io.BytesIO()
    style = require("matplotlib.style", "plot", "a plot")
    with _SETTINGS, style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _OF_GLYPHS)
        chart.figure(inches).savefig(
            buffer, format="svg", dpi=_DOTS_PER_INCH, metadata=_NO_METADATA
        )
    drawing = buffer.getvalue()
    # Without the prologue, which names an outside DTD.
    data = base64.b64encode(drawing[drawing.index(b"<svg") :]).decode()
    size = f'width="{100 * WIDTH:.0f}" height="{100 * chart.height:.0f}"'
    return (
        f'<figure><img alt="{escaped(chart.title)}" {size} src="data:image/svg+xml;base64,{data}">'
        f"<figcaption>{escaped(chart.reading)}</figcaption></figure>"
    )
