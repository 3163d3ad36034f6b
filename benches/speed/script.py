"""The SciPy script: what an expert would write. Its tables are made before the clock starts."""

from typing import Any

import numpy as np
from scipy import linalg
from scipy.linalg import blas


class Script:
    """Orthonormal Legendre designs, with one multiplication for each entry."""

    def __init__(self, indices: Any) -> None:
        self.terms, self.degree = len(indices), int(indices.max())
        where = {tuple(index): term for term, index in enumerate(indices.tolist())}
        self.steps = []
        for index in indices.tolist()[1:]:
            last = max(k for k, degree in enumerate(index) if degree)
            self.steps.append(
                (where[(*index[:last], *[0] * (len(index) - last))], index[last], last)
            )
        self.indices = indices
        self.norms = np.sqrt(2.0 * np.arange(self.degree + 1) + 1.0)[:, None, None]

    def design(self, X: Any) -> Any:
        """(runs, terms), in Fortran order as BLAS wants it."""
        table = np.empty((self.degree + 1, *X.T.shape))
        table[0], table[1] = 1.0, X.T
        for k in range(1, self.degree):
            table[k + 1] = ((2 * k + 1) * table[1] * table[k] - k * table[k - 1]) / (k + 1)
        table *= self.norms
        if len(X) < 500:
            # With few runs, a call for each term costs more than the spare multiplications.
            rows = table[self.indices[:, 0], 0]
            for column in range(1, X.shape[1]):
                rows *= table[self.indices[:, column], column]
            return rows.T
        rows = np.empty((self.terms, len(X)))
        rows[0] = 1.0
        for term, (parent, degree, column) in enumerate(self.steps, 1):
            np.multiply(rows[parent], table[degree, column], out=rows[term])
        return rows.T

    def by_cholesky(self, X: Any, y: Any) -> tuple[Any, float]:
        """The coefficients and the leave-one-out MSE."""
        design = self.design(X)
        r = linalg.cholesky(blas.dsyrk(1.0, design, trans=1), overwrite_a=True, check_finite=False)
        # SciPy's BLAS throughout: NumPy's has threads of its own, which would compete.
        beta = linalg.cho_solve((r, False), blas.dgemv(1.0, design, y, trans=1), check_finite=False)
        residuals = y - blas.dgemv(1.0, design, beta)
        return beta, _loo(residuals, blas.dtrsm(1.0, r, design, side=1, overwrite_b=True))

    def by_qr(self, X: Any, y: Any) -> tuple[Any, float]:
        q, r = linalg.qr(self.design(X), mode="economic", overwrite_a=True, check_finite=False)
        z = blas.dgemv(1.0, q, y, trans=1)
        return linalg.solve_triangular(r, z, check_finite=False), _loo(y - blas.dgemv(1.0, q, z), q)

    def predict(self, X: Any, beta: Any, rows: int = 4096) -> Any:
        blocks = (self.design(X[start : start + rows]) @ beta for start in range(0, len(X), rows))
        return np.concatenate(list(blocks))


def _loo(residuals: Any, q: Any) -> float:
    return float(np.mean((residuals / (1.0 - np.einsum("ij,ij->i", q, q))) ** 2))
