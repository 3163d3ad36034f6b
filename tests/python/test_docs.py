"""The examples in the README, the docs and examples/ all run, and links lead somewhere."""

import re
import runpy
from pathlib import Path

import chaosfit as cf
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# `make site` runs these.
BUILT = [*(ROOT / "docs/tutorials").glob("*.md"), ROOT / "docs/concepts/fits.md"]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page) and page not in BUILT],
    ids=lambda page: page.name,
)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page)), encoding="utf-8")
    assert "cf" in runpy.run_path(str(script), run_name="__main__")


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_an_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_the_reference_names_all_that_is_public():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = [*cf.__all__, *(name for name in dir(cf.ChaosFit) if not name.startswith("_"))]
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []
    assert all(callable(getattr(cf, name)) for name in cf.__all__)
