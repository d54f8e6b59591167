"""The types that `scipy_method` returns. Importing this imports scipy.optimize."""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any
from warnings import warn

import numpy as np
from scipy.optimize import LbfgsInvHessProduct, OptimizeResult
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from pnetbench.solver.core.result import Curvature, Findings, Vector


class ScipyResult(OptimizeResult):  # type: ignore[misc]
    """`model` can be read as a key or an attribute, but is not listed among them.

    lmfit copies every key that it finds onto its own result, which has a `model` already.
    """

    def __init__(self, fields: Any = (), findings: Findings | None = None) -> None:
        super().__init__(fields)
        self.__dict__["_findings"] = findings  # Also for a warm start.

    def __missing__(self, key: str) -> str:
        if key != "model":
            raise KeyError(key)
        return str((self._findings or Findings()).model)

    def __contains__(self, key: object) -> bool:
        return key == "model" or super().__contains__(key)

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401 (this is `get`)


class InverseHessian(LbfgsInvHessProduct):  # type: ignore[misc]
    """L-BFGS-B's type, but the pairs update the method's own matrix and not the identity."""

    def __init__(
        self, curvature: Curvature, measure: Callable[[], Curvature | None] | None = None
    ) -> None:
        """`measure` is called at the first use, for a better curvature."""
        # Each pair is weighted by 1 / sᵀy, which overflows if sᵀy is subnormal.
        usable = np.einsum("ij,ij->i", curvature.steps, curvature.changes) >= sys.float_info.min
        super().__init__(curvature.steps[usable], curvature.changes[usable])
        self._diagonal, self._entries = curvature.diagonal, curvature.entries
        if measure:
            self._measure = measure

    def todense(self) -> Vector:
        return self._matmat(np.eye(self.shape[0]))

    def _matvec(self, x: Vector) -> Vector:
        return self._matmat(np.reshape(x, (-1, 1)))

    def _matmat(self, columns: Vector) -> Vector:
        if measure := self.__dict__.pop("_measure", None):
            if measured := measure():
                InverseHessian.__init__(self, measured)
            else:
                warn("hess_inv is only a guide: f could not be measured at x again", stacklevel=3)
        v, shares = np.array(columns, dtype=np.float64), []
        for s, y, rho in zip(self.sk[::-1], self.yk[::-1], self.rho[::-1], strict=True):
            shares.append(rho * (s @ v))
            v -= np.outer(y, shares[-1])
        v = self._factors.solve(v) if self._entries else v / self._diagonal[:, None]
        for s, y, rho in zip(self.sk, self.yk, self.rho, strict=True):
            v += np.outer(s, shares.pop() - rho * (y @ v))
        return v

    @cached_property
    def _factors(self) -> Any:
        return splu(csc_array(self._entries))

    def __getstate__(self) -> dict[str, Any]:
        """SuperLU's factors cannot be pickled, nor perhaps the user's function."""
        state = super().__getstate__()  # From 1.18 on, SciPy has its own parts to replace.
        return {
            name: value for name, value in state.items() if name not in ("_factors", "_measure")
        }
