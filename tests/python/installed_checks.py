"""Run by .ci/package, against a wheel that was installed with no extra."""

from importlib import import_module, resources

import chaosfit as cf
import pytest


@pytest.fixture
def fit():
    return cf.fit_linear([0, 1, 2, 3, 4], [1, 3, 2, 5, 4])


def test_the_wheel_is_typed():
    files = resources.files("chaosfit")
    assert "site-packages" in str(files)
    assert (files / "py.typed").is_file() and (files / "_core.pyi").is_file()


def test_a_model_is_saved_and_reported_with_no_extra(fit, tmp_path):
    fit.save(tmp_path / "line.chaosfit")
    assert cf.load(tmp_path / "line.chaosfit").formula() == "1.4 + 0.8*x0"
    fit.export(tmp_path / "line.c")
    with pytest.warns(cf.FitWarning, match="plot"):
        fit.report(tmp_path / "line.html")
    assert "<style>" in (tmp_path / "line.html").read_text(encoding="utf-8")


def test_a_missing_extra_is_named(fit):
    with pytest.raises(ImportError, match="'plot' extra"):
        fit.plot.residuals()
    with pytest.raises(ImportError, match="'sklearn' extra"):
        import_module("chaosfit.sklearn")
    with pytest.raises(ImportError, match="'openmdao' extra"):
        import_module("chaosfit.openmdao")
