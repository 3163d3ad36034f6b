"""A saved fit is the same fit."""

import functools
import json
import pickle

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._inputs import Inputs
from chaosfit._storage import container
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from saved_cases import CASES, PLAIN, VERSION_1, X, Y, model_answers, quietly, run_answers
from scipy import stats

WITH_RUNS = [name for name in CASES if name != "without-runs"]


def require_classes(name):
    if name == "scipy-variables" and not hasattr(stats, "Mixture"):
        pytest.skip("needs scipy 1.15")


@functools.cache
def made(name):
    require_classes(name)
    return quietly(CASES[name])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.chaosfit"


def reloaded(fit, path):
    fit.save(path)
    return cf.load(path)


def everything(fit, points):
    texts = [repr(fit), repr(fit.selection), fit.formula(), fit.term_names, fit.method]
    return [texts, fit.summary(), model_answers(fit, points), run_answers(fit)]


@pytest.mark.parametrize("name", WITH_RUNS)
def test_files_and_pickles_give_every_answer_to_the_last_bit(name, path):
    fit = made(name)
    points = fit._subject.runs.X[:5]
    expected = quietly(everything, fit, points)
    for again in (reloaded(fit, path), pickle.loads(pickle.dumps(fit))):
        assert type(again) is type(fit)
        assert getattr(again, "inputs", None) == getattr(fit, "inputs", None)
        assert_equal(quietly(everything, again, points), expected)
    first = path.read_bytes()
    cf.load(path).save(path)
    assert path.read_bytes() == first


@pytest.mark.parametrize("name", ["weighted-outputs", "stepwise-outputs", "formulas"])
def test_one_output_of_several(name, path):
    fit = made(name)["y1"]
    assert_equal(everything(reloaded(fit, path), X), everything(fit, X))


ODD_FITS = {
    "constant": lambda: cf.fit_chaos(X, np.full(len(X), 7.3), PLAIN),
    "exact": lambda: cf.fit_chaos(X, X[:, 0], PLAIN),
    "no freedom": lambda: cf.fit_chaos(X[:4], Y[:4], PLAIN, degree=1),
    "one run": lambda: cf.fit_chaos(X[:1], Y[:1, :1], PLAIN, degree=0),
    "stray runs": lambda: cf.fit_chaos(2 * X, Y, PLAIN, degree=1),
    "no constant": lambda: cf.fit_chaos(X, Y, PLAIN, terms=[[0, 2, 0], [1, 0, 0]]),
    "tiny": lambda: cf.fit_chaos(X, 1e-170 * Y, PLAIN, degree=2),
    "huge": lambda: cf.fit_linear(1e-100 * X, 1e170 * Y),
    "zero columns": lambda: cf.fit_linear(0 * X, Y, intercept=False, method="svd"),
    "own ones": lambda: cf.fit_linear(np.c_[np.ones(len(X)), X], Y, intercept=False),
    "nothing chosen": lambda: cf.fit_linear(X[:, 2], Y[:, 0], select=cf.Backward(1e-9)),
}


@pytest.mark.parametrize("name", ODD_FITS)
def test_degenerate_fits(name, path):
    fit = quietly(ODD_FITS[name])
    again = reloaded(fit, path)
    assert quietly(again.summary) == quietly(fit.summary)
    assert_equal(*(quietly(model_answers, each, fit._subject.runs.X) for each in (again, fit)))


def test_names_of_any_text(path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(X, columns=["$array", "Δp [µm]", '../"\n'])
    fit = cf.fit_linear(frame, pandas.Series(Y[:, 0], name="nan"), basis=["sin(`$array`)"])
    again = reloaded(fit, path)
    assert (again.input_names, again.output_names) == (tuple(frame.columns), ("nan",))
    assert_array_equal(again.predict(frame.iloc[:, ::-1]), fit.predict(frame))


def test_recurrences_are_never_rebuilt(path, monkeypatch):
    fit = made("own-marginals")
    monkeypatch.delattr(Inputs, "_recurrences")
    assert_array_equal(
        reloaded(fit, path).predict(fit._subject.runs.X), fit.predict(fit._subject.runs.X)
    )


def test_a_loaded_fit_outlives_its_file_and_its_memory_map(path, tmp_path):
    mapped = np.memmap(tmp_path / "X.bin", np.float32, "w+", shape=X.shape)
    mapped[:] = X
    fit = cf.fit_chaos(mapped, Y, PLAIN, degree=2)
    again, design = reloaded(fit, path), fit.design()
    mapped[:] = 1.0
    path.unlink()
    assert_array_equal(again.design(), design)
    assert_array_equal(again.pbox(samples=1000).interval, fit.pbox(samples=1000).interval)
    assert again.suggest(2).shape == (2, 3)


@pytest.mark.parametrize("dtype", ["i2", "i8", "u1", ">f8"])
def test_a_memory_map_of_any_type_is_saved_as_doubles(path, tmp_path, dtype):
    mapped = np.memmap(tmp_path / "X.bin", dtype, "w+", shape=X.shape)
    mapped[:] = points = np.round(20 * np.abs(X))
    assert_array_equal(reloaded(cf.fit_linear(mapped, Y), path).design()[:, 1:], points)


NEED_RUNS = [
    lambda fit: fit.fitted,
    lambda fit: fit.residuals,
    lambda fit: fit.leverages,
    lambda fit: fit.studentized_residuals,
    lambda fit: fit.cooks_distance,
    lambda fit: fit.loo.residuals,
    lambda fit: fit.loo.predictions,
    lambda fit: fit.least_squares,
    lambda fit: fit.design(),
    lambda fit: fit.cross_validate(),
    lambda fit: fit.diagnostics(),
    lambda fit: fit.suggest(1),
]


def assert_refuses_runs(fit):
    for each in (fit, fit[0], pickle.loads(pickle.dumps(fit))):
        for question in NEED_RUNS:
            with pytest.raises(cf.InputError, match="saved without them"):
                question(each)


def test_a_dask_fit_is_saved_without_its_runs(path):
    pytest.importorskip("dask.array")
    fit = made("without-runs")
    again = reloaded(reloaded(fit, path), path)
    assert isinstance(again, cf.ChaosFit)
    assert (repr(again), quietly(again.summary)) == (repr(fit), quietly(fit.summary))
    assert_equal(model_answers(again, X), model_answers(fit, X))
    assert_array_equal(again.validate(X, Y).q2, fit.validate(X, Y).q2)
    assert_refuses_runs(again)


def test_runs_past_the_limit_are_left_out_and_a_model_past_it_is_refused(path, monkeypatch):
    fit = cf.fit_linear(np.tile(X, (100, 1)), np.tile(Y, (100, 1)))
    monkeypatch.setattr(container, "MOST_BYTES", 50_000)
    with pytest.warns(cf.FitWarning, match="saved without them"):
        again = reloaded(fit, path)
    assert isinstance(again, cf.LinearFit)
    assert_equal(model_answers(again, X), model_answers(fit, X))
    assert_refuses_runs(again)
    monkeypatch.setattr(container, "MOST_BYTES", 1_000)
    with pytest.raises(cf.InputError, match="above the limit of 1,000"):
        again.save(path)


def wave(X):
    return np.sin(X[:, 1])


class Ramp(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x

    def _ppf(self, u):
        return np.sqrt(u)


WITH_CODE = {
    "basis function 'wave": lambda: cf.fit_linear(X, Y, basis=["x0", wave]),
    "input 'x0'.*callable": lambda: cf.fit_chaos(X[:, 2], Y, cf.Density(np.exp, 0, 1), degree=2),
    "input 'x0'.*Python code": lambda: cf.fit_chaos(X[:, 2], Y, Ramp(a=0, b=1), degree=2),
}


@pytest.mark.parametrize("message", WITH_CODE)
def test_python_code_is_pickled_but_never_saved(message, tmp_path):
    fit = WITH_CODE[message]()
    with pytest.raises(cf.InputError, match=message):
        fit.save(tmp_path / "new" / "model.chaosfit")
    assert not list(tmp_path.iterdir())
    assert_array_equal(pickle.loads(pickle.dumps(fit)).design(), fit.design())


def test_the_exact_path_is_written_and_kept_on_request(tmp_path):
    path = tmp_path / "model"
    made("chaos").save(str(path), overwrite=False)
    with pytest.raises(cf.InputError, match="overwrite=True"):
        made("linear").save(path, overwrite=False)
    assert list(tmp_path.iterdir()) == [path]
    assert isinstance(cf.load(path), cf.ChaosFit)
    for wrong in (tmp_path, path / "below", "", None, 3, "a\0b"):
        for task in (made("chaos").save, cf.load):
            with pytest.raises(cf.InputError):
                task(wrong)


@pytest.mark.parametrize("name", ["chaos", "linear", "linear-backward"])
def test_the_documented_recurrence_gives_the_predictions(name, path):
    made(name).save(path)
    with np.load(path) as archive:
        model = json.loads(
            archive["model.json"], object_hook=lambda t: archive.get(t.get("$array", ""), t)
        )
    part = model["parts"][0]
    basis = part["basis"]
    starts = np.cumsum(basis["degrees"]) - basis["degrees"]
    columns = np.ones((len(basis["indices"]), len(X)))
    for j, start in enumerate(starts):
        z = (X[:, j] - basis["shifts"][j]) / basis["scales"][j]
        alphas, betas = basis["alphas"][start:], basis["betas"][start:]
        p = [np.ones(len(X))]
        for k in range(basis["degrees"][j]):
            if basis["kind"] == "monomials" and basis["powers"][j]:
                p.append(z ** (k + 1))
            else:
                p.append(((z - alphas[k]) * p[k] - (k and betas[k - 1] * p[k - 1])) / betas[k])
        columns *= np.array(p)[basis["indices"][:, j]]
    assert_allclose(columns.T @ part["working_coefficients"][:, 0], made(name)[0].predict(X))


@pytest.mark.parametrize("name", WITH_RUNS)
def test_the_manual_names_every_field(name, path):
    made(name).save(path)
    keys = set()
    with np.load(path) as archive:
        json.loads(archive["model.json"], object_hook=keys.update)
    manual = (VERSION_1.parents[3] / "docs/reference/model-format.md").read_text(encoding="utf-8")
    of_scipy = {"mu", "sigma", "a", "b"}
    assert {key for key in keys - of_scipy if f"`{key}`" not in manual} == {"$array"}


@pytest.mark.parametrize("name", CASES)
def test_version_1_files_give_their_stored_answers(name):
    """These files and answers are never to be written again."""
    require_classes(name)
    stored = json.loads((VERSION_1 / "answers.json").read_text())[name]
    fit = cf.load(VERSION_1 / f"{name}.chaosfit")
    assert fit.term_names == stored["term_names"]
    answers = quietly(model_answers, fit, stored["points"])
    if name in WITH_RUNS:
        answers["leverages"] = fit.leverages[:3]
        assert np.isfinite(fit.cross_validate(3).rmse).all()
    for key, expected in stored["answers"].items():
        assert_allclose(answers[key], np.array(expected, dtype=float), 1e-9, 1e-12, err_msg=key)


@pytest.mark.parametrize("suffix", ["chaosfit", "pickle"])
@pytest.mark.parametrize(
    "name", ["curve-chaos", "curve-emulator", "gradients-chaos", "gradients-emulator", "cheap"]
)
def test_version_2_files_with_more_data_give_their_stored_answers(name, suffix):
    """These files and answers are never to be written again."""
    path = VERSION_1.with_name("models-v2") / f"{name}.{suffix}"
    stored = json.loads(path.with_name("more-data.json").read_text())
    fit = cf.load(path) if suffix == "chaosfit" else pickle.loads(path.read_bytes())
    predictions = fit.predict(stored["points"])
    assert_allclose(predictions, stored["predictions"][name], rtol=1e-6)
    low, high = quietly(fit.interval, stored["points"])
    assert (low <= predictions).all() and (predictions <= high).all() and (low < high).all()
