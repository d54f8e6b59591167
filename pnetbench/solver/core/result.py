"""What a run carries along, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pnetbench.solver.core.status import Iterm

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]


class Point(NamedTuple):
    """x with its value and gradient. The arrays are never written to."""

    x: Vector
    f: float
    g: Vector
    differences: Any = None  # If g is from central differences, what they showed beside it.


class Slopes(NamedTuple):
    """The largest |g| over two sets of variables; 0 where a set is empty."""

    free: float  # PNET's GMAX.
    inward: float  # Held variables that pull away from their bound: PNET's UMAX.


@dataclass(slots=True)
class Counts:
    """The statistics of one run, raised by the parts that do the work."""

    nres: int = 0
    ndec: int = 0
    nin: int = 0
    nit: int = 0
    nfv: int = 0
    nfg: int = 0
    nfh: int = 0
    nfg_pattern: int = 0
    nfg_matrix: int = 0
    nfg_checking: int = 0

    @property
    def nfg_steps(self) -> int:
        return self.nfg - self.nfg_pattern - self.nfg_matrix - self.nfg_checking


class Curvature(NamedTuple):
    """A Hessian: a positive definite matrix, to be updated by BFGS with each pair in turn."""

    diagonal: Vector
    entries: tuple[Vector, Indices, Indices] | None  # In its place: values, columns, rows' starts.
    steps: Vector  # As rows.
    changes: Vector  # In the gradient, over each step.


class Findings(NamedTuple):
    """What a method has made of the Hessian."""

    model: str = "products"
    pattern: tuple[Indices, Indices] | None = None  # Each row's start, and the columns.
    curvature: Curvature | None = None  # Only at the end, and only if it is asked for.
    used_qdldl: bool = False  # Its last bits differ between processors, unlike our own.
    remark: str = ""  # Of the stopping tests, for the message.
    learned: Any = None  # For a warm start of pnet-plus. Only at the end.
    measure: Callable[[], Curvature | None] | None = None  # A better curvature, for more calls.


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The last accepted point of a run, why the run ended, and what it cost."""

    x: Vector
    fun: float
    jac: Vector
    gmax: float  # The largest gradient entry among the free variables.
    iterm: Iterm
    nres: int  # Restarts.
    ndec: int  # Matrix decompositions.
    nin: int  # Inner passes.
    nit: int  # Iterations.
    nfv: int  # Function values.
    nfg: int  # Gradients.
    nfh: int  # Calls of the user's Hessian, or of its product with a vector.
    # How the gradients divide: line searches and inner solves, the search for the Hessian's
    # pattern, estimates of its entries, and the checks before a run ends.
    nfg_steps: int = 0
    nfg_pattern: int = 0
    nfg_matrix: int = 0
    nfg_checking: int = 0
    _findings: Findings = field(default=Findings(), repr=False)

    @property
    def model(self) -> str:
        """What gave the last direction: products, pairs, or a band, sparse or dense matrix."""
        return self._findings.model

    @property
    def hess_sparsity(self) -> Any:
        """The pattern last stored, as a SciPy sparse array that `minimize` takes; or None."""
        if self._findings.pattern is None:
            return None
        from scipy.sparse import csr_array

        starts, columns = self._findings.pattern
        return csr_array((np.ones(columns.size, bool), columns, starts), copy=True)

    @property
    def success(self) -> bool:
        return self.iterm.success

    @property
    def message(self) -> str:
        return f"{self.iterm.message} {self._findings.remark}".rstrip()


# Sees the start and every later iterate. Returning True stops the run.
Observer = Callable[[Result], bool]


def result_of(
    point: Point, gmax: float, iterm: Iterm, counts: Counts, findings: Findings
) -> Result:
    return Result(
        x=point.x.copy(),
        fun=point.f,
        jac=point.g.copy(),
        gmax=gmax,
        iterm=iterm,
        _findings=findings,
        nfg_steps=counts.nfg_steps,
        **{name: getattr(counts, name) for name in Counts.__slots__},
    )
