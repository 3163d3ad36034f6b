"""The two components."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import openmdao.api as om

from .._api.fitted import Fitted
from .._base.checks import Floats, as_choice, as_count, as_items, as_points
from .._base.errors import InputError
from .._base.levels import labelled_rows
from .._base.names import position_of
from .._questions.subject import subject_of
from ._statistics import FIGURES, Statistics


class StatisticsComp(om.ExplicitComponent):  # type: ignore[misc]
    """From the responses at the runs `X`, (runs, inputs), to the statistics of their chaos fit.

    The input is `y`, (runs,). The outputs are those of `mean`, `variance`, `mean_plus_variance`,
    `lower` and `upper` that `outputs` lists. The last two are the ends of `pbox(level).interval`,
    from `samples` points. `units` are those of `y`. The other arguments are `fit_chaos`'s.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"e": cf.Interval(0, 1), "z": cf.Normal(0, 1)})
    >>> X = inputs.sample(10)
    >>> problem = om.Problem(reports=False)
    >>> _ = problem.model.add_subsystem("uq", StatisticsComp(X, inputs, degree=1), promotes=["*"])
    >>> problem.setup().set_val("y", X.sum(axis=1))
    >>> problem.run_model()
    >>> [round(problem[name].item(), 2) for name in ("mean", "lower", "upper")]
    [0.5, -1.96, 2.96]
    """

    def __init__(
        self,
        X: Any,
        inputs: Any,
        *,
        degree: int | Sequence[int] | None = None,
        q: float = 1.0,
        max_interaction: int | None = None,
        terms: Any = None,
        variables: str | Mapping[Any, str] | None = None,
        weights: Any = None,
        outputs: str | Sequence[str] = FIGURES,
        level: float = 0.95,
        samples: int = 32_768,
        seed: int | None = 0,
        units: str | None = None,
    ) -> None:
        super().__init__()
        self._figures = {as_choice(name, "outputs", FIGURES): None for name in as_items(outputs)}
        basis = {"degree": degree, "q": q, "max_interaction": max_interaction, "terms": terms}
        self._statistics = Statistics(
            X, inputs, level, samples, seed, variables=variables, weights=weights, **basis
        )
        self._y_units = units
        self._latest: tuple[bytes, dict[str, tuple[float, Floats]]] = (b"", {})

    def setup(self) -> None:
        units = self._y_units
        self.add_input("y", np.zeros(self._statistics.runs), units=units)
        own = {"variance": units and f"({units})**2", "mean_plus_variance": None}
        for name in self._figures:
            self.add_output(name, units=own.get(name, units))
        self.declare_partials("*", "y")
        _check_by_differences(self)

    def compute(self, inputs: Any, outputs: Any) -> None:
        y = inputs["y"]
        for name, (value, slopes) in self._at(y.real).items():
            outputs[name] = value + 1j * (slopes @ y.imag) if self.under_complex_step else value

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        for name, (_, slopes) in self._at(inputs["y"].real).items():
            partials[name, "y"] = slopes

    def _at(self, y: Floats) -> dict[str, tuple[float, Floats]]:
        for run in np.flatnonzero(~(np.abs(y) < 1e150))[:1]:
            raise om.AnalysisError(f"{self.msginfo}: y is {y[run]} at run {run}")
        if self._latest[0] != y.tobytes():
            self._latest = (
                y.tobytes(),
                {name: self._statistics.figure(name, y) for name in self._figures},
            )
        return self._latest[1]


class FitComp(om.ExplicitComponent):  # type: ignore[misc]
    """Any fit, with a variable of shape (vec_size,) for each of its inputs and outputs.

    `names` and `units` map some of the fit's names to a variable's name and to its units. Any
    other keeps its name, with "_" for each character that OpenMDAO forbids. A category is a
    discrete input, which holds one level for all the points or a list with one for each. A curve
    is one output, "y", of shape (vec_size, ordinates).

    >>> import chaosfit as cf
    >>> line = FitComp(cf.fit_linear([0, 1, 2], [1, 3, 5]), vec_size=2, names={"x0": "span"})
    >>> problem = om.Problem(reports=False)
    >>> _ = problem.model.add_subsystem("line", line, promotes=["*"])
    >>> problem.setup().set_val("span", [4, 10])
    >>> problem.run_model()
    >>> problem["y"].round(9)
    array([ 9., 21.])
    """

    def __init__(
        self,
        fit: Fitted,
        *,
        vec_size: int = 1,
        names: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__()
        runs = subject_of(fit).runs
        self._fit, self._points = fit, as_count(vec_size, "vec_size", 1)
        is_curve = runs.coordinates is not None
        given = (*runs.input_names, *(["y"] if is_curve else runs.output_names))
        self._output_shape = (self._points, *[len(runs.output_names)] * is_curve)
        renamed, own_units = (
            _by_position(names, given, "names"),
            _by_position(units, given, "units"),
        )
        found: dict[str, str | None] = {}
        for k, name in enumerate(given):
            if (variable := renamed.get(k, re.sub(r"[.*?!\[\]]", "_", name.strip()))) in found:
                raise InputError(f"{name!r} would be a second variable {variable!r}; give names=")
            found[variable] = own_units.get(k)
        self._variable_units, count = found, len(runs.input_names)
        self._fit_inputs, self._fit_outputs = [*found][:count], [*found][count:]
        # OpenMDAO's default of 1 may be where the fit is undefined.
        start = np.array(runs.X[0], float) if runs.at_hand else np.ones(count)
        self._categories = runs.categories
        for k, levels in runs.categories.items():
            if k in own_units:
                raise InputError(f"{given[k]!r} is a category, so it can have no units")
            start[k] = start[k] if runs.at_hand else levels.codes[0]
        self._start = labelled_rows(start[None], runs.categories)[0]
        self._smooth = {
            k: name for k, name in enumerate(self._fit_inputs) if k not in runs.categories
        }

    def setup(self) -> None:
        for k, (name, start) in enumerate(zip(self._fit_inputs, self._start, strict=True)):
            if k in self._smooth:
                self.add_input(name, np.full(self._points, start), units=self._variable_units[name])
            else:
                self.add_discrete_input(
                    name, start if self._points == 1 else [start] * self._points
                )
        for name in self._fit_outputs:
            self.add_output(name, shape=self._output_shape, units=self._variable_units[name])
        rows = np.arange(math.prod(self._output_shape))
        points = rows // (len(rows) // self._points)
        if self._smooth:
            self.declare_partials("*", [*self._smooth.values()], rows=rows, cols=points)
            _check_by_differences(self)

    def compute(
        self, inputs: Any, outputs: Any, discrete_inputs: Any = None, discrete_outputs: Any = None
    ) -> None:
        X = self._matrix(inputs, discrete_inputs)
        values = self._asked(self._fit.predict, X)[:, 0]
        if self.under_complex_step:
            slopes = self._asked(self._fit.gradient, X)
            values = values + 1j * np.einsum("pi,piok->pok", X.imag, slopes)
        for k, name in enumerate(self._fit_outputs):
            outputs[name] = values[:, k].reshape(self._output_shape)

    def compute_partials(self, inputs: Any, partials: Any, discrete_inputs: Any = None) -> None:
        slopes = self._asked(self._fit.gradient, self._matrix(inputs, discrete_inputs))
        for i, name in self._smooth.items():
            for k, output in enumerate(self._fit_outputs):
                partials[output, name] = slopes[:, i, k].ravel()

    def _matrix(self, inputs: Any, discrete_inputs: Any) -> Any:
        return np.column_stack(
            [
                inputs[name] if k in self._smooth else self._codes(k, discrete_inputs[name])
                for k, name in enumerate(self._fit_inputs)
            ]
        )

    def _codes(self, column: int, given: Any) -> Floats:
        name, cells = self._fit_inputs[column], np.array(given, object).reshape(-1, 1)
        if len(cells) not in (1, self._points):
            raise InputError(f"{name!r} has {len(cells)} levels, but vec_size is {self._points}")
        return np.resize(
            as_points(cells, [name], name, {0: self._categories[column]}), self._points
        )

    def _asked(self, method: Callable[[Floats], Any], X: Any) -> Floats:
        """(points, 1 or inputs, output variables, ordinates of each)."""
        try:
            found = method(np.ascontiguousarray(X.real))
        except InputError as error:  # A driver may then step back.
            raise om.AnalysisError(f"{self.msginfo}: {error}") from error
        size = math.prod(self._output_shape[1:])
        return np.reshape(found, (self._points, -1, len(self._fit_outputs), size))


def _by_position(mapping: Any, names: Sequence[str], what: str) -> dict[int, str]:
    if not isinstance(mapping, Mapping | None):
        raise InputError(f"{what} must be a mapping from the fit's names, not {mapping!r:.60}")
    return {position_of(key, names, "variable"): value for key, value in (mapping or {}).items()}


def _check_by_differences(component: Any) -> None:
    """A complex step is answered from the partials, so it could not check them."""
    component.set_check_partial_options("*", method="fd", form="central")
