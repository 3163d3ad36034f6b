"""The HTML report."""

import base64
import re
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import chaosfit as cf
import dask.array as da
import matplotlib
import numpy as np
import pandas as pd
import pytest
from chaosfit._presentation.report import output, report_html

INPUTS = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Normal(0, 1)})
X = INPUTS.sample(30)
NOISE = np.random.default_rng(0).normal(size=30)
Y = X[:, 0] + 2.0 * X[:, 1] + 0.1 * NOISE
HOSTILE = '<script>alert("$^$")</script>&揚力'


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if data.strip() and self.tags[-1][0] != "style":
            self.texts.append(data.strip())

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]


def chaos(y=Y, runs=30):
    return cf.fit_chaos(X[:runs], y[:runs], INPUTS, degree=1)


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a report's time, so most tests keep only each chart's title."""
    monkeypatch.setattr(
        output, "pictures", lambda charts: [f'<img alt="{chart.title}">' for chart in charts]
    )


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "new" / "report.html"
    fit = cf.fit_chaos(X[:, 1], pd.Series(Y, name=HOSTILE), {HOSTILE: cf.Normal(0, 1)}, degree=1)
    with matplotlib.rc_context({"figure.facecolor": "#123456"}):
        fit.report(path, title=HOSTILE)
        assert matplotlib.rcParams["figure.facecolor"] == "#123456"
    return path.read_text(encoding="utf-8")


def test_the_page_needs_nothing_else(written):
    page = Page(written)
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert not re.search(r"https?:|url\(|@import", written)
    assert len(page.values("src")) == 11 and len(written) < 500_000
    for source in page.values("src"):
        drawing = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        tags = {node.tag.rpartition("}")[2] for node in ElementTree.fromstring(drawing).iter()}
        assert "text" in tags and "script" not in tags
        assert b"#123456" not in drawing


def test_names_stay_text_and_each_plot_is_explained(written):
    page = Page(written)
    assert page.texts[:2] == [HOSTILE, HOSTILE]
    assert written.count("<figcaption>") == len(page.values("alt")) == len(page.values("src"))


@pytest.mark.usefixtures("undrawn")
class TestContent:
    def test_order_is_verdict_warnings_figures_plots(self):
        classes = Page(report_html(chaos(NOISE))).values("class")
        assert classes[:4] == ["verdict poor", "warnings", "tiles", "plots"]

    def test_figures_are_the_fits(self):
        fit = chaos()
        text = Page(report_html(fit, level=0.9)).text
        low, high = fit.pbox(0.9).interval
        assert f"90% of the output {low:.4g} to {high:.4g}" in text
        assert f"standard deviation {fit.std:.4g}" in text
        assert f"y = {fit.formula()}" in text and "b Normal(0, 1)" in text

    def test_boxes_are_reused(self):
        fit = chaos(np.column_stack([Y, -Y]))
        text = Page(report_html(fit, boxes=[None, fit[1].pbox(0.5)])).text
        assert re.findall(r"(\d+)% of the output ", text) == ["95", "50"]

    def test_verification_can_belie_the_verdict(self):
        fit, warning = chaos(), "verification runs are predicted worse"
        agreeing = report_html(fit, validation=(X[:9], Y[:9] + 1e-9))
        assert "On 9 verification runs" in agreeing and warning not in agreeing
        page = Page(report_html(fit, validation=(X[:9], Y[:9] + 2.0)))
        assert warning in page.text and "verdict good" not in page.values("class")

    @pytest.mark.parametrize(
        ("make", "verdict", "absent"),
        [
            (lambda: chaos(X[:, 1]), "Exact fit", "Normal probability plot"),
            (lambda: chaos(np.ones(30)), "Constant output", "Sobol indices"),
            (lambda: chaos(runs=3), "Unchecked fit", "Leave-one-out against observed"),
            (lambda: cf.fit_linear(X, Y), "Good fit", "Distribution of the output"),
            (lambda: cf.fit_chaos(X, Y, INPUTS), "Good fit", "Leave-one-out against observed"),
        ],
    )
    def test_each_kind_of_fit_gets_its_verdict_and_plots(self, make, verdict, absent):
        page = Page(report_html(make()))
        assert page.texts[3] == verdict
        assert "Predicted against observed" in page.values("alt")
        assert absent not in page.values("alt") and "nan" not in page.text.split()

    def test_a_dask_fit_is_reported_without_its_runs(self):
        lazy = cf.fit_chaos(da.from_array(X, (15, 2)), da.from_array(Y, 15), INPUTS, degree=1)
        assert Page(report_html(lazy)).values("alt")[:2] == [
            "Sobol indices",
            "Distribution of the output",
        ]

    def test_several_outputs_link_to_their_sections(self):
        columns = pd.DataFrame({HOSTILE: Y, "p": NOISE, "q": -Y, "r": Y + 1.0})
        page = Page(report_html(chaos(columns)))
        assert page.texts[3:5] == [HOSTILE, "Good fit"]
        assert page.values("href") == [f"#{each}" for each in page.values("id")]
        assert (len(page.values("id")), len(page.values("alt"))) == (4, 12)

    def test_many_outputs_show_the_worst(self):
        columns = Y[:, None] + np.outer(NOISE, np.arange(500) == 321) * 9.0
        source = report_html(chaos(columns), validation=(X, columns + 1e-9))
        assert re.findall("<h2>(.*)</h2>", source)[0] == "y321"
        assert "499 good, 1 poor" in source and "Not shown: 300 outputs" in source
        assert len(Page(source).values("alt")) == 9 and len(source) < 100_000

    def test_many_constant_outputs_have_no_worst(self):
        source = report_html(chaos(np.ones((30, 13))))
        assert "13 constant" in source and "<h2>" not in source and "least well" not in source

    @pytest.mark.parametrize("path", ["", "a\0b", None])
    def test_what_is_no_path_is_refused(self, path):
        with pytest.raises(cf.InputError, match="path must be the name of a file"):
            chaos().report(path)

    def test_an_earlier_report_survives_a_refusal(self, tmp_path):
        path = tmp_path / "report.html"
        path.write_text("earlier")
        refusals = [("overwrite", False, "overwrite=True"), ("level", 95, "level")]
        for option, value, words in [*refusals, ("title", 3, "title must be text")]:
            with pytest.raises(cf.InputError, match=words):
                chaos().report(path, **{option: value})
        assert path.read_text() == "earlier"
        chaos().report(path)
        assert path.read_bytes().startswith(b"<!DOCTYPE html>")
        assert list(tmp_path.iterdir()) == [path]


def test_without_matplotlib_the_figures_are_still_reported(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.warns(cf.FitWarning, match=r"no plots.*chaosfit\[plot\]"):
        page = Page(report_html(chaos()))
    assert "Sobol indices" in page.texts and not page.values("src")
