"""The joint law of a model's inputs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats, as_floats, as_points
from .._base.errors import InputError
from .._base.levels import Categories
from .._base.names import (
    column_names,
    default_names,
    listing,
    matched_columns,
    position_of,
    usable_names,
)
from .._core import Recurrence
from .._pickles import restore
from .copula import as_correlation
from .laws.law import Law
from .laws.maps import hermite
from .laws.support import SupportCheck
from .resolve import law_of, named_marginals, naming
from .sampling import unit_points
from .storage import Inference, Parts, from_state, picklable, same_marginal, to_state
from .transform import Transform
from .variables import Variables, is_usual, law_in

# By Chebyshev's inequality, no law has over 1% of its runs this many standard deviations out.
_FAR = 10.0
_JUDGED_RUNS = 1_000


class Inputs:
    """The uncertain inputs of a model, in the order of the columns of X. Immutable.

    `marginals` is a mapping of names, or a sequence, whose inputs are named x0, x1, …. Each is a
    scipy.stats distribution, `Uniform`, `Normal`, `Interval`, `Constant`, `Categorical`, `Density`
    or `Empirical`. `correlation`, of shape (inputs, inputs), is that of a Gaussian copula.

    >>> import chaosfit as cf
    >>> inputs = cf.Inputs({"mach": cf.Normal(0.8, 0.002), "sigma": cf.Interval(0.6, 1.0)})
    >>> inputs.names, inputs["sigma"].high
    (('mach', 'sigma'), 1.0)
    """

    def __init__(self, marginals: Any, correlation: Any = None) -> None:
        inference = None
        if isinstance(marginals, Inputs):
            inference = marginals._inference if correlation is None else None
            correlation = marginals.correlation if correlation is None else correlation
            marginals = marginals._parts().marginals
        self._build(marginals, correlation, inference)

    @classmethod
    def from_salib(cls, problem: Any) -> "Inputs":
        """The inputs of SALib's problem dictionary, or of the path of its parameter file.

        >>> import chaosfit as cf
        >>> cf.Inputs.from_salib({"names": ["a"], "bounds": [[5, 2]], "dists": ["norm"]})["a"]
        Normal(mean=5.0, std=2.0)
        """
        from .salib import salib_marginals  # Loads the file readers, which a fit does not need.

        return cls(salib_marginals(problem))

    def _build(
        self,
        marginals: Any,
        correlation: Any,
        inference: Inference | None,
        known: Sequence[Law] = (),
    ) -> None:
        names, values = named_marginals(marginals)
        laws = tuple(known or map(law_of, names, values))
        matrix = None if correlation is None else as_correlation(correlation, names)
        self._names: tuple[str, ...] = names
        self._marginals: tuple[Any, ...] = values
        self._correlation: Floats | None = matrix
        self._inference: Inference | None = inference
        self._variables: Variables = {}
        self._origin: Inputs | None = None
        self._adopt(laws)

    def _adopt(self, laws: tuple[Law, ...]) -> None:
        names, matrix, inference = self._names, self._correlation, self._inference
        self._laws = laws
        self._last_basis: tuple[Any, Any] | None = None
        self._transform = Transform(names, laws, matrix, inference.observed if inference else None)
        self._support = SupportCheck(names, laws)
        self._is_mapped = bool(self._transform.maps)
        self._categories: Categories = {k: law.levels for k, law in enumerate(laws) if law.levels}
        self._degree_limits = tuple(
            None if law.count is None else min(law.count - 1, 1 if law.unordered else law.count)
            for law in laws
        )
        coupled = self._transform.coupled
        self._sources = [hermite if k in coupled else law.recurrence for k, law in enumerate(laws)]

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names."""
        return self._names

    @property
    def marginals(self) -> tuple[Any, ...]:
        """The marginals, as they were given."""
        return self._marginals

    @property
    def correlation(self) -> Floats | None:
        """The copula's read-only correlation matrix, or None."""
        return self._correlation

    @property
    def epistemic(self) -> tuple[bool, ...]:
        """For each input, whether it is an `Interval`."""
        return tuple(law.epistemic for law in self._laws)

    @property
    def report(self) -> str | None:
        """From `infer_inputs`, a table of what was tried and chosen; otherwise None."""
        return self._inference.report if self._inference else None

    def sample(self, n: int, method: str = "lhs", seed: int | None = 0) -> Floats:
        """`n` points, of shape (n, inputs), that follow the inputs' joint law.

        `method` is "lhs" (a Latin hypercube), "sobol" or "halton" (both scrambled), or "random".
        A `Categorical`'s column has each level's position, or the level itself if it is a number.

        >>> import chaosfit as cf
        >>> X = cf.Inputs([cf.Uniform(0, 4)]).sample(4)
        >>> sorted(int(x) for x in X[:, 0])
        [0, 1, 2, 3]
        """
        return self._from_unit(unit_points(n, len(self), method, seed))

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._marginals)

    def __contains__(self, item: object) -> bool:
        return item in (self._names if isinstance(item, str) else self._marginals)

    def __getitem__(self, key: str | int) -> Any:
        return self._marginals[position_of(key, self._names, "input")]

    def __repr__(self) -> str:
        pairs = zip(self._names, self._laws, strict=True)
        entries = [f"{name!r}: {law.describe()}" for name, law in pairs]
        body = ", ".join(entries)
        if len(body) > 80:
            body = "".join(f"\n    {entry}," for entry in entries) + "\n"
        coupled = [self._names[k] for k in self._transform.coupled]
        copula = f", correlation=<between {listing(coupled)}>" if coupled else ""
        return f"Inputs({{{body}}}{copula})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Inputs):
            return NotImplemented
        ours, theirs = (
            x._correlation is not None and x._correlation.tolist() for x in (self, other)
        )
        return (
            self._names == other._names
            and ours == theirs
            and all(map(same_marginal, self._marginals, other._marginals))
        )

    def __hash__(self) -> int:
        return hash(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self._parts()
        marginals = {name: picklable(marginal) for name, marginal in parts.marginals.items()}
        fields = (marginals, parts.correlation, parts.inference, self._variables)
        return restore, ("inputs_of_parts", fields if self._variables else fields[:3])

    @property
    def _usual(self) -> "Inputs":
        """These inputs, each with polynomials in its law's usual variable. Users see no others."""
        return self._origin or self

    def _in(self, variables: Variables) -> "Inputs":
        """The same laws, with polynomials in these variables and otherwise in the usual ones."""
        usual, changes = self._usual, {}
        laws = list(usual._laws)
        for k, variable in sorted(variables.items()):
            with naming(self._names[k]):
                if k in self._transform.coupled:
                    raise InputError("it is correlated, so its variable must be its normal score")
                if not is_usual(laws[k], variable):
                    laws[k], changes[k] = law_in(laws[k], variable), variable
        if not changes:
            return usual
        other = Inputs.__new__(Inputs)
        vars(other).update(vars(usual), _variables=changes, _origin=usual)
        other._adopt(tuple(laws))
        return other

    def _named_after(self, X: Any) -> "Inputs":
        """Unnamed inputs take a frame's names, so that later frames are matched by name too."""
        if not hasattr(X, "columns") or self._names != default_names(len(self)):
            return self
        names = usable_names(column_names(matched_columns(X, self._names, "X")) or ())
        if len({name.casefold() for name in names}) != len(self):
            return self
        marginals = dict(zip(names, self._marginals, strict=True))
        return self._from_parts(marginals, self._correlation, self._inference)

    def _matched_to(self, names: Sequence[str]) -> "Inputs":
        """These laws for a model's inputs: by name, or in order where either side has no names."""
        unnamed = default_names(len(self)) in (self._names, tuple(names))
        if len(self) != len(names) or not (unnamed or set(self._names) == set(names)):
            raise InputError(
                f"the model has the inputs {listing(names)}, not {listing(self._names)}"
            )
        if self._names == tuple(names):
            return self._usual
        order = list(range(len(self))) if unnamed else [self._names.index(name) for name in names]
        marginals = {name: self._marginals[k] for name, k in zip(names, order, strict=True)}
        matrix = self._correlation
        return Inputs(marginals, None if matrix is None else matrix[np.ix_(order, order)])

    def _points(self, X: Any, what: str = "X") -> Floats:
        """A user's points, checked, with codes in place of labels."""
        return as_points(X, self._names, what, self._categories)

    def _recurrences(self, degrees: Sequence[int]) -> list[Recurrence]:
        """Each basis variable's polynomials, to the degree asked or as far as is reachable."""
        return [source(int(degree)) for source, degree in zip(self._sources, degrees, strict=True)]

    def _to_basis(self, X: Floats) -> Floats:
        """The basis variables, (n, d); X itself when nothing is mapped."""
        return self._transform.to_basis(X) if self._is_mapped else X

    def _chain_gradient(self, X: Floats, gradient: Floats) -> Floats:
        """A gradient (n, d, outputs) in the basis variables, as one in the inputs."""
        return self._transform.chain_gradient(X, gradient) if self._is_mapped else gradient

    def _basis_expressions(self) -> list[str | None]:
        """Each basis variable as text without outer brackets; None for the input itself."""
        return self._transform.expressions()

    def _support_warnings(self, X: Floats) -> list[str]:
        """A sentence for each input with runs where it cannot be."""
        return [str(stray) for stray in self._support.strays(X)]

    def _distance_warnings(self, X: Any) -> list[str]:
        """Where most runs are wildly improbable under an input's law, though it has no bound."""
        variables = self._to_basis(as_floats(X[:: max(1, len(X) // _JUDGED_RUNS)], "X"))
        found, recurrences = [], self._recurrences([1] * len(self))
        for k, law in enumerate(self._laws):
            # The polynomial of degree 1 counts standard deviations from the mean.
            distance = np.median(np.abs(recurrences[k].evaluate(variables[:, k])[:, -1]))
            if distance > _FAR and np.isinf(law.support).any():
                found.append(
                    f"the runs of input {self._names[k]!r} are typically {distance:,.0f} standard "
                    "deviations from its mean; check the order of the columns, their units and the "
                    "declared law"
                )
        return found

    def _from_unit(self, U: Floats) -> Floats:
        """The inputs, (n, d), that independent uniform variables stand for."""
        return self._transform.from_unit(U)

    def _cautions(self) -> list[str]:
        """Clauses for a fit's warnings."""
        design = self._inference and self._inference.design
        return [design[0].lower() + design[1:-1]] if design else []

    def _notes(self) -> list[str]:
        """Sentences for a fit's summary."""
        notes = []
        if found := self._inference:
            notes += [note for note in found.notes if note != found.design]
            if found.sampled_rows:
                notes.append("The intervals of the moments allow for the doubt in those laws.")
        notes += self._transform.notes()
        if own := [self._names[k] for k, word in self._variables.items() if word == "input"]:
            notes.append(
                f"The polynomials of {listing(own)} are in the input itself. With so long a tail "
                "they suit only an output that is nearly a polynomial of it."
            )
        return notes

    def _to_state(self) -> dict[str, Any]:
        """JSON values and float arrays, from which `_from_state` restores these inputs."""
        return to_state(self._parts())

    @classmethod
    def _from_state(cls, state: Any) -> "Inputs":
        """The inputs that `state` describes; it may come from a damaged file."""
        return cls._from_parts(*from_state(state))

    def _parts(self) -> Parts:
        marginals = dict(zip(self._names, self._marginals, strict=True))
        return Parts(marginals, self._correlation, self._inference)

    @classmethod
    def _from_parts(
        cls,
        marginals: dict[str, Any],
        correlation: Any,
        inference: Inference | None,
        variables: Variables | None = None,
        *,
        laws: Sequence[Law] = (),
    ) -> "Inputs":
        inputs = cls.__new__(cls)
        inputs._build(marginals, correlation, inference, laws)
        return inputs._in(variables) if variables else inputs


inputs_of_parts = Inputs._from_parts


def as_inputs(value: Any) -> Inputs:
    """`value` if it is `Inputs`; otherwise those of a mapping, a sequence or one marginal."""
    return value if isinstance(value, Inputs) else Inputs(value)
