"""Runs the Python in Markdown pages, and writes its output and pictures into them.

What a block prints or warns of goes into a `text` block after it. What it draws goes to the file
of the image that comes next. Code between `<!-- run` and `-->` is run but not shown: it draws a
diagram, or asserts what the prose says.
"""

import io
import re
import sys
import tempfile
import textwrap
import time
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

import chaosfit as cf
import matplotlib.pyplot as plt
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
CELL = re.compile(
    r"^(?P<block>(?:```python|<!-- run)\n(?P<code>.*?)^(?:```|-->)\n)"
    r"(?:\n```text\n.*?^```\n)?"
    r"(?P<image>\n!\[[^]]*\]\((?P<picture>[^)]+)\)\n)?",
    re.MULTILINE | re.DOTALL,
)


def run_page(page: Path) -> None:
    """It runs in an empty folder, but for links to docs and examples."""
    text = page.read_text(encoding="utf-8")
    names: dict[str, Any] = {"__name__": "__main__"}
    outputs: list[str] = []

    def refreshed(cell: re.Match[str]) -> str:
        # With its own line numbers, a traceback shows the page's line.
        code = "\n" * text.count("\n", 0, cell.start("code")) + cell["code"]
        printed = output_of(compile(code, page, "exec"), names)
        outputs.append(printed)
        if len(plt.get_fignums()) != bool(cell["image"]):
            raise SystemExit(f"{page}: each figure needs one image after its block:\n{cell[0]}")
        if cell["image"]:
            save_figure(page.parent / cell["picture"])
        return cell["block"] + (printed and f"\n```text\n{printed}\n```\n") + (cell["image"] or "")

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for shared in ("docs", "examples"):
            Path(shared).symlink_to(ROOT / shared)
        try:
            fresh = CELL.sub(refreshed, text)
        except AssertionError as error:
            error.add_note("\n".join(["The prose no longer agrees with the output:", *outputs]))
            raise
    page.write_text(fresh, encoding="utf-8")


def output_of(code: Any, names: dict[str, Any]) -> str:
    """A `FitWarning` is part of the output, and any other warning is an error."""
    with warnings.catch_warnings(), redirect_stdout(io.StringIO()) as printed:
        warnings.simplefilter("error")
        warnings.simplefilter("always", cf.FitWarning)
        warnings.showwarning = lambda said, *_: print(textwrap.fill(f"FitWarning: {said}", 100))
        exec(code, names)
    return printed.getvalue().rstrip()


def save_figure(path: Path) -> None:
    """With a palette, which makes the file a third of the size."""
    drawn = io.BytesIO()
    plt.savefig(drawn, dpi=110, bbox_inches="tight")
    plt.close()
    path.parent.mkdir(exist_ok=True)
    Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path)


if __name__ == "__main__":
    plt.switch_backend("agg")
    for name in sys.argv[1:]:
        start = time.perf_counter()
        run_page(Path(name).resolve())
        print(f"ran {name} in {time.perf_counter() - start:.1f} s")
