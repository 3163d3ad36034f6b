"""A plot before it has axes, and the marks that all plots share."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._base.checks import Floats
from ..._base.errors import InputError
from ..._base.extras import require
from ..._base.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# These stay apart under the common kinds of colour blindness, and in grey.
BLUE, PALE, ORANGE, GREY = "#1f64a8", "#a9c8e6", "#d9641e", "#7b838c"
WIDTH, HEIGHT = 5.4, 3.9

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_NAME = 26
_LONGEST_LINE = 34
_NOTE_WIDTH = 52
# With more points than this, a bitmap is smaller than their outlines.
_MOST_OUTLINES = 300


class Chart(NamedTuple):
    """A plot whose numbers are ready, so that a refusal leaves no empty figure behind."""

    title: str
    xlabel: str
    ylabel: str
    marks: Callable[["Axes"], None]
    reading: str
    """One line on how to read it."""
    notes: Sequence[str] = ()
    """What is left out, or held fixed."""
    height: float = HEIGHT

    def on(self, ax: "Axes | None") -> "Axes":
        """Draw on `ax`, or on a new figure of pyplot's, which notebooks and `show` know of."""
        if ax is None:
            pyplot = require("matplotlib.pyplot", "plot", "a plot")
            return self._on_new(pyplot.figure(figsize=(WIDTH, self.height), layout="constrained"))
        if not isinstance(ax, require("matplotlib.axes", "plot", "a plot").Axes):
            raise InputError(f"ax must be one matplotlib Axes, not {ax!r:.60}")
        return self._draw(ax)

    def figure(self, width: float = WIDTH) -> "Figure":
        """A figure that pyplot does not know of. Its text keeps its size at any `width`."""
        module = require("matplotlib.figure", "plot", "a plot")
        from .layout import fit_margins

        figure: Figure = module.Figure(figsize=(width, self.height * width / WIDTH), layout="none")
        self._on_new(figure)
        fit_margins(figure)
        return figure

    def _on_new(self, figure: "Figure") -> "Axes":
        ax = figure.add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color=GREY, alpha=0.2, linewidth=0.6)
        ax.set_axisbelow(True)
        ax.ticklabel_format(scilimits=(-3, 5))
        ax.locator_params(nbins=6)
        return self._draw(ax)

    def _draw(self, ax: "Axes") -> "Axes":
        self.marks(ax)
        ax.set_title(self.title, fontsize="medium", fontweight="bold", **LITERAL)
        ax.set_xlabel(self.xlabel, **LITERAL)
        ax.set_ylabel(self.ylabel, **LITERAL)
        lines = (line for note in self.notes for line in note.splitlines())
        if notes := "\n".join(fill(line, _NOTE_WIDTH) for line in lines):
            under = {"xycoords": ax.xaxis.label, "textcoords": "offset points", "va": "top"}
            look: dict[str, Any] = {"ha": "center", "fontsize": "small", "color": GREY, **under}
            ax.annotate(notes, (0.5, 0.0), (0.0, -4.0), **look, **LITERAL)
        return ax


def label(name: str) -> str:
    """A user's name on one short line. Both of its ends stay, as either may tell it apart."""
    text, half = printable(name), _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[1 - half :]}"


def phrase(start: str, name: str) -> str:
    """Words that end in a user's name, on two lines if one would not fit."""
    text = f"{start} {label(name)}"
    return text if len(text) <= _LONGEST_LINE else f"{start}\n{label(name)}"


def level_text(level: float) -> str:
    return f"{100 * level:g}%"


def dots(ax: "Axes", x: Floats, y: Floats, color: Any = BLUE, name: str | None = None) -> Any:
    """Every point, smaller and fainter where they are many. `color` may be a value for each."""
    crowd = max(len(x) / 150.0, 1.0)
    return ax.scatter(
        x,
        y,
        s=max(20.0 / crowd**0.4, 2.0),
        c=color,
        alpha=max(0.8 / crowd**0.2, 0.2),
        linewidths=0.0,
        label=name,
        rasterized=len(x) > _MOST_OUTLINES,
        zorder=3,
    )


def name_rows(ax: "Axes", names: Sequence[str]) -> None:
    """Put `names` down the side, at 0, 1, 2, … from the top."""
    labels = [label(name) for name in names]
    crowded = len(labels) > 12 or max(map(len, labels)) > 12
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0, labelsize="small" if crowded else "medium")
    ax.yaxis.grid(False)


def name_ticks(axis: Any, names: Sequence[str], most: int) -> None:
    """Put the levels' `names` at 0, 1, 2, …, or some of them where there are over `most`."""
    places = range(0, len(names), -(-len(names) // most))
    labels = [label(names[k]) for k in places]
    is_crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > min(3 * most, 48)
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axis.set_ticks(places, labels, **slant, **LITERAL)


def height_of_rows(count: int) -> float:
    return max(HEIGHT, 1.1 + 0.18 * count)


def whole_ticks(ax: "Axes") -> None:
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)


def legend(ax: "Axes", place: Any, **layout: Any) -> None:
    shown = ax.legend(loc=place, fontsize="small", edgecolor="none", handletextpad=0.5, **layout)
    for text in shown.get_texts():
        text.set(**LITERAL)


def legend_above(ax: "Axes", columns: int = 4) -> None:
    """A legend, with room made for it over the marks."""
    rows = max(-(-len(ax.get_legend_handles_labels()[1]) // columns), 1)
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(ax.get_ylim())
    ax.set_ylim(*scale.inverted().transform([bottom, top + (0.04 + 0.08 * rows) * (top - bottom)]))
    legend(ax, "upper center", ncols=columns, columnspacing=1.0, handlelength=1.2, borderpad=0.1)
