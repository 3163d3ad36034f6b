"""A fit's exported files, compiled or loaded, and compared with the fit itself."""

import ctypes
import runpy
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]


def in_c(fit, folder, stem="model", name="model", flags=()):
    compiler = shutil.which("cc") or pytest.skip("there is no C compiler")
    fit.export(source := folder / f"{stem}.c")
    # A library that is already loaded would be taken for a new one of the same name.
    library = folder / f"{len([*folder.iterdir()])}.so"
    command = [compiler, *FLAGS, *flags, "-shared", "-fPIC", source, "-o", library, "-lm"]
    subprocess.run(command, check=True)
    inputs, outputs = len(fit.input_names), np.shape(fit.loo.q2)

    def by_rows(function, *shape):
        compiled = getattr(ctypes.CDLL(str(library)), f"{name}_{function}")

        def call(X):
            found = np.full((len(X), int(np.prod(shape))), 12345.0)
            for x, row in zip(np.array(X, float, order="C"), found, strict=True):
                compiled(ctypes.c_void_p(x.ctypes.data), ctypes.c_void_p(row.ctypes.data))
            return found.reshape(len(X), *shape)

        return call

    return SimpleNamespace(
        predict=by_rows("predict", *outputs), gradient=by_rows("gradient", inputs, *outputs)
    )


def in_python(fit, folder):
    fit.export(folder / "model.py")
    return SimpleNamespace(**runpy.run_path(str(folder / "model.py")))


def errors(fit, exported, X):
    """The worst, over the output's spread; of a slope, over the greatest along that input."""
    values, slopes = fit.predict(X), fit.gradient(X)
    spread = np.ptp(values, axis=0) + 1e-4 * np.abs(values).max(axis=0) + 1e-300
    steepest = np.abs(slopes).max(axis=0) + np.multiply.outer(1 / (np.ptp(X, axis=0) + 1), spread)
    found = exported.predict(X), exported.gradient(X)
    assert (found[0].shape, found[1].shape) == (values.shape, slopes.shape)
    return np.max(np.abs(found[0] - values) / spread), np.max(np.abs(found[1] - slopes) / steepest)


def assert_exports(fit, X, folder, tolerance=1e-10):
    for language in (in_python, in_c):
        assert np.max(errors(fit, language(fit, folder), X)) < tolerance, language.__name__


def widened(X, share=0.3):
    """These points, and the same drawn away from their centre."""
    return np.vstack([X, X + share * (X - X.mean(axis=0))])
