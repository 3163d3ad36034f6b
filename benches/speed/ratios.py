"""Each comparison: it times both sides, checks that they agree, and prints a row."""

from collections.abc import Callable
from functools import partial
from typing import Any

import chaosfit as cf
import numpy as np

from .machine import operations_of_fit
from .problems import SIZES, Problem
from .script import Script
from .timing import Options, agree, show

_TARGETS = {"small": 2.0, "medium": 3.0, "tall": 12.0, "large": 4.0}
_QR_TARGETS = {"medium": 1.2, "tall": 3.0}


def _same_fit(what: str, ours: Any, theirs: Any, tolerance: float = 1e-9) -> None:
    agree(f"{what}, coefficients", ours[0], theirs[0], tolerance)
    agree(f"{what}, leave-one-out error", ours[1], theirs[1], tolerance)


def fits(options: Options) -> None:
    """Fit and leave-one-out error."""
    for size in list(SIZES)[: 3 if options.quick else 4]:
        problem = Problem(*SIZES[size])
        script = Script(problem.indices)
        forms = [script.by_cholesky, script.by_qr][: 2 if size == "small" else 1]
        ours, *scripts = options.time(
            problem.fit_with_error, *(partial(form, problem.X, problem.y) for form in forms)
        )
        theirs = min(scripts, key=lambda timed: timed.seconds)
        _same_fit(size, ours.answer, theirs.answer)
        _same_fit(f"{size}, against QR", ours.answer, problem.fit_with_error("qr"))
        show(
            size,
            ours.seconds,
            "SciPy script",
            theirs.seconds,
            _TARGETS[size],
            operations_of_fit(*SIZES[size]),
        )


def qr(options: Options) -> None:
    """The same by QR."""
    for size, target in list(_QR_TARGETS.items())[: 1 if options.quick else 2]:
        problem = Problem(*SIZES[size])
        script = partial(Script(problem.indices).by_qr, problem.X, problem.y)
        ours, theirs = options.time(partial(problem.fit_with_error, "qr"), script)
        _same_fit(size, ours.answer, theirs.answer)
        operations = 3 * len(problem.X) * len(problem.indices) ** 2
        show(
            f"{size}, by QR",
            ours.seconds,
            "SciPy script, by QR",
            theirs.seconds,
            target,
            operations,
        )


def libraries(options: Options) -> None:
    """Against OpenTURNS and chaospy."""
    from . import peers

    for size in list(SIZES)[: 4 if options.everything else 3]:
        problem = Problem(*SIZES[size])
        ours, theirs = options.time(problem.fit_with_error, partial(peers.openturns_fit, problem))
        _same_fit(size, ours.answer, theirs.answer)
        show(size, ours.seconds, "OpenTURNS", theirs.seconds)
        if size == "medium":
            ours, theirs = options.time(problem.fit_with_error, peers.chaospy_fit(problem))
            agree("chaospy's mean", 1.0 + ours.answer[0][0], 1.0 + theirs.answer)
            show(size, ours.seconds, "chaospy, the fit alone", theirs.seconds)


def prediction(options: Options) -> None:
    """A million points, and 1,000 outputs."""
    problem = Problem(*SIZES["medium"])
    fit, X = problem.fit(), np.random.default_rng(1).uniform(-1, 1, (1_000_000, problem.dimension))
    script = partial(Script(problem.indices).predict, X, fit.coefficients)
    ours, theirs = options.time(partial(fit.predict, X), script)
    agree("predictions", ours.answer, theirs.answer)
    show(
        "predict 1,000,000 points, 495 terms",
        ours.seconds,
        "blocked NumPy design",
        theirs.seconds,
        60,
        2 * len(X) * len(problem.indices),
    )

    def indices(y: Any) -> Any:
        fit = cf.fit_chaos(problem.X, y, problem.inputs, degree=problem.degree, progress=False)
        return fit.loo.q2, fit.sobol().total

    many = np.column_stack(
        [problem.y, np.sin(problem.X @ np.random.default_rng(2).random((8, 999)))]
    )
    ours, one = options.time(partial(indices, many), partial(indices, problem.y))
    agree("Sobol indices", ours.answer[1][:, 0], one.answer[1])
    show(
        "medium, 1,000 outputs with Sobol indices",
        ours.seconds,
        "chaosfit, one output",
        one.seconds,
        0.1,
    )


def threads(options: Options) -> None:
    """Two threads against one."""
    tall, fit = Problem(*SIZES["tall"]), Problem(*SIZES["medium"]).fit()
    X = np.random.default_rng(1).uniform(-1, 1, (1_000_000, 8))
    for name, work in (
        ("tall", lambda: tall.fit_with_error()[0]),
        ("predict", partial(fit.predict, X)),
    ):
        two, one = options.time(*(partial(_on_threads, count, work) for count in (2, 1)))
        cf.set_threads(None)
        agree(name, two.answer, one.answer, 0.0)
        show(f"{name}, two threads", two.seconds, "chaosfit, one thread", one.seconds, 1.7)


def _on_threads(count: int, work: Callable[[], Any]) -> Any:
    cf.set_threads(count)
    return work()


def jackknife(options: Options) -> None:
    """The closed form against 1,000 refits."""
    from scipy import linalg
    from scipy.linalg import blas

    problem = Problem(8, 3, 1_000)
    fit, design, y = problem.fit(), Script(problem.indices).design(problem.X), problem.y

    def refits() -> Any:
        figures = []
        for run in range(len(y)):
            rows, values = np.asfortranarray(np.delete(design, run, axis=0)), np.delete(y, run)
            factor = linalg.cho_factor(blas.dsyrk(1.0, rows, trans=1), check_finite=False)
            beta = linalg.cho_solve(
                factor, blas.dgemv(1.0, rows, values, trans=1), check_finite=False
            )
            figures.append(
                (np.sum(beta[1:] ** 2), np.abs(values - blas.dgemv(1.0, rows, beta)).mean())
            )
        return np.var(figures, axis=0)

    ours, theirs = options.time(fit.jackknife, refits)
    agree(
        "jackknife",
        np.array([ours.answer.variance.variance, ours.answer.mean_error.variance]) / theirs.answer,
        1.0,
        1e-6,
    )
    show(
        "jackknife, 1,000 runs, 165 terms",
        ours.seconds,
        "1,000 Cholesky refits",
        theirs.seconds,
        100,
    )


def selection(options: Options) -> None:
    """Whole calls, from X to the fit."""
    from sklearn.linear_model import lars_path

    from . import peers

    problem = Problem(8, 3, 1_000)
    stepwise = partial(problem.fit, select=cf.Stepwise(criterion="aic"))
    ours, theirs = options.time(stepwise, partial(peers.openturns_stepwise, problem))
    agree("stepwise", ours.answer.residuals, theirs.answer, 1e-7)
    show(
        "stepwise by AIC, 165 candidates, 1,000 runs",
        ours.seconds,
        "OpenTURNS",
        theirs.seconds,
        100,
    )
    ours, plain = options.time(partial(problem.fit, select="backward"), problem.fit)
    refit = cf.fit_chaos(problem.X, problem.y, problem.inputs, terms=ours.answer.indices)
    agree("backward", ours.answer.coefficients, refit.coefficients)
    # The Gram matrix of all the terms, and then the fit of those that stay.
    operations = len(problem.X) * (len(problem.indices) ** 2 + 2 * len(refit.indices) ** 2)
    show(
        "backward, the same", ours.seconds, "chaosfit, no selection", plain.seconds, 0.5, operations
    )

    problem, name = Problem(10, 5, 500), "LARS, 3,003 candidates, 500 runs"
    script = Script(problem.indices)

    def path() -> Any:
        design = script.design(problem.X)[:, 1:]
        design -= design.mean(axis=0)
        design /= np.linalg.norm(design, axis=0)
        return lars_path(design, problem.y - problem.y.mean(), method="lar", return_path=False)[1]

    ours, theirs, library = options.time(
        partial(problem.fit, select="lars"), path, partial(peers.openturns_lars, problem)
    )
    names = Problem(10, 5, 3_100).fit(method="qr").term_names
    agree(
        "LARS's first terms",
        [names.index(step.term) - 1 for step in ours.answer.selection[:20]],
        theirs.answer[:20],
        0.0,
    )
    # A step for each run: every candidate's product with a direction, and Gram–Schmidt.
    operations = 2 * len(problem.X) ** 2 * (len(problem.indices) + len(problem.X))
    show(name, ours.seconds, "NumPy design and `lars_path`", theirs.seconds, 4, operations)
    fresh = Problem(10, 5, 2_500)
    # OpenTURNS scales its columns otherwise, so the paths differ; the fits must be as good.
    errors = [
        np.mean((predict(fresh.X[500:]) - np.sin(fresh.X[500:] @ np.linspace(1.0, 0.2, 10))) ** 2)
        for predict in (ours.answer.predict, library.answer)
    ]
    if errors[0] > 1.5 * errors[1]:
        raise SystemExit(
            f"LARS: the test error is {errors[0]:.2e}, and OpenTURNS's {errors[1]:.2e}"
        )
    show(name, ours.seconds, "OpenTURNS", library.seconds, 50)
