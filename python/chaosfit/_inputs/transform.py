"""Changes of variable from the unit cube to the inputs, and on to the basis variables."""

from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats
from .._base.errors import AtRow, InputError
from .._base.names import listing
from .._formula import quoted
from .continued import Continued
from .copula import Copula
from .laws.law import LEAST_TAIL, Law
from .laws.maps import Map
from .resolve import naming


class Transform:
    """Each mapped column goes through its map; the copula's columns are then decorrelated.

    `observed`, (inputs, 2), has the range of each column that the laws were inferred from.
    """

    def __init__(
        self,
        names: Sequence[str],
        laws: Sequence[Law],
        correlation: Floats | None,
        observed: Floats | None,
    ) -> None:
        self.names, self.laws = names, laws
        self.copula = None if correlation is None else Copula(correlation, names, laws)
        self.coupled = self.copula.columns if self.copula else []
        if not self.coupled:
            self.copula = None
        self.maps: dict[int, Map] = {k: law.mapping for k, law in enumerate(laws) if law.mapping}
        self.maps.update({k: laws[k].score_map() for k in self.coupled})
        self.variables: dict[int, Map | Continued] = {**self.maps}
        for k, mapping in self.maps.items():
            if observed is not None and np.isfinite(laws[k].support).any() and not laws[k].levels:
                with naming(names[k]):
                    self.variables[k] = Continued(mapping, laws[k].support, observed[k])

    def to_basis(self, X: Floats) -> Floats:
        """Shape (n, d), like X."""
        Z = np.array(X, order="C")
        for column, variable in self.variables.items():
            Z[:, column] = z = variable.forward(np.ascontiguousarray(X[:, column]))
            for row in np.flatnonzero(~np.isfinite(z))[:1]:
                if levels := self.laws[column].levels:
                    raise levels.error(self.names[column], X[row, column], int(row))
                raise AtRow(
                    f"input {self.names[column]!r} is {X[row, column]:.10g} at",
                    row,
                    f", where {self.laws[column].describe()} has no probability and its "
                    "polynomials are undefined; correct the value or the declared law",
                ).error()
        if self.copula:
            Z[:, self.coupled] = Z[:, self.coupled] @ self.copula.whitener.T
        return Z

    def chain_gradient(self, X: Floats, gradient: Floats) -> Floats:
        """Shape (n, d, outputs), like `gradient`."""
        chained = np.array(gradient)
        if self.copula:
            chained[:, self.coupled] = self.copula.whitener.T @ gradient[:, self.coupled]
        for column, variable in self.variables.items():
            chained[:, column] *= variable.slope(np.ascontiguousarray(X[:, column]))[:, None]
        return chained

    def unchain_gradient(self, X: Floats, slopes: Floats) -> Floats:
        """The inverse of `chain_gradient` for one output, (n, d); NaN where it is unknown."""
        own = np.array(slopes)
        with np.errstate(all="ignore"):
            for column, variable in self.variables.items():
                own[:, column] /= variable.slope(np.ascontiguousarray(X[:, column]))
            if self.copula:
                own[:, self.coupled] = own[:, self.coupled] @ self.copula.factor
        return np.where(np.isfinite(own), own, np.nan)

    def from_unit(self, U: Floats) -> Floats:
        """Shape (n, d), like U."""
        X = np.empty(U.shape)
        for column, law in enumerate(self.laws):
            if column not in self.coupled:
                X[:, column] = law.ppf(U[:, column])
        if self.copula:
            from scipy.special import ndtri

            levels = np.clip(U[:, self.coupled], LEAST_TAIL, 1.0 - LEAST_TAIL)
            scores = ndtri(levels) @ self.copula.factor.T
            for column, score in zip(self.coupled, scores.T, strict=True):
                X[:, column] = self.maps[column].inverse(score)
        for row, column in np.argwhere(~np.isfinite(X))[:1]:
            raise InputError(
                f"input {self.names[column]!r}: {self.laws[column].describe()} has no finite "
                f"quantile at {U[row, column]:.17g}; truncate the law"
            )
        return X

    def kinds(self) -> list[str]:
        """What each basis variable is, in the words of a saved model."""
        kinds = {k: mapping.kind for k, mapping in self.maps.items()}
        kinds.update(dict.fromkeys(self.coupled, "decorrelated_score"))
        return [kinds.get(k, "input") for k in range(len(self.laws))]

    def expressions(self) -> list[str | None]:
        """Each basis variable as text; None where it is the input itself."""
        texts = {k: mapping.expression(quoted(self.names[k])) for k, mapping in self.maps.items()}
        if self.copula:
            mixed = self.copula.expressions([texts[k] for k in self.coupled])
            texts.update(zip(self.coupled, mixed, strict=True))
        return [None if law.unordered else texts.get(k) for k, law in enumerate(self.laws)]

    def notes(self) -> list[str]:
        """Sentences on every basis variable that is not the input itself."""
        by_note: dict[str, list[str]] = {}
        for column, mapping in self.maps.items():
            if column not in self.coupled:
                by_note.setdefault(mapping.note, []).append(self.names[column])
        notes = [
            f"Input {names[0]!r} uses {note}."
            if len(names) == 1
            else f"Each of the inputs {listing(names)} uses {note}."
            for note, names in by_note.items()
        ]
        if self.copula:
            notes.append(
                f"Inputs {listing([self.names[k] for k in self.coupled])} are joined by a Gaussian "
                "copula. They use Hermite polynomials of their normal scores, each freed of its "
                "correlation with those before it."
            )
        return notes
