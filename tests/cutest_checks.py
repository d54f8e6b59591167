"""Comparisons of CUTEst's problems with others' figures, shared by the tests and the benchmark."""

import numpy as np

from cutest_problems import get_problem
from cutest_problems.formula import Program
from cutest_problems.s2mpj.reference import relative_difference, trial_point


def direction(n):
    return np.cos(np.arange(1, n + 1))


def difference_from_fortran(row):
    """The largest over a row of cutest.csv. A sum with signs is measured against its terms."""
    problem = get_problem(f"{row['problem']}:{row['parameters'].replace(';', ',')}")
    finite_bounds = (np.abs([problem.lower, problem.upper]) < 1e19).sum()
    if (problem.nf, finite_bounds) != (int(row["n"]), int(row["finite_bounds"])):
        return np.inf
    x, w = trial_point(problem, 1e-3), direction(problem.nf)
    ours = {"f_at_start": problem.fun(trial_point(problem, 0)), "f": problem.fun(x)}
    differences = [relative_difference(value, float(row[name])) for name, value in ours.items()]
    products = [problem.hessp(x, w), problem.hess(x) @ w]
    for name, vector in [("g", problem.grad(x)), *(("hw", product) for product in products)]:
        size, along = float(row[f"sum_abs_{name}"]), float(row[f"w_dot_{name}"])
        differences.append(relative_difference(np.abs(vector).sum(), size))
        differences.append(abs(w @ vector - along) / (size or 1))
    return np.max(differences)


def difference_from_s2mpj(problem, theirs, whole_hessian=True):
    """The largest, at two points. It is infinite if the pattern lacks an entry."""
    starts = [(p.x0, p.lower, p.upper) for p in (problem, theirs)]
    differences, w = [0 if np.array_equal(*starts) else np.inf], direction(problem.nf)
    for distance in (1e-3, 0.1):
        x = trial_point(problem, distance)
        with np.errstate(all="ignore"):
            point, hessian = theirs.at(x), problem.hess(x)
            product = point.product(w)
            pairs = [(problem.fun(x), point.value()), (problem.grad(x), point.gradient())]
            pairs += [(problem.hessp(x, w), product), (hessian @ w, product)]
            if whole_hessian:
                pairs.append((hessian.toarray(), point.hessian().toarray()))
        differences += [relative_difference(*pair) for pair in pairs]
        differences.append(np.inf if ((hessian != 0) > problem.hess_sparsity).nnz else 0)
    return np.max(differences)


def wrong_derivatives(structure, x):
    """The element and group types whose own derivatives differ from differences at x."""
    values = []
    for batch in structure.elements:
        yield from _wrong_orders(batch, x[batch.inputs])
        own = Program(batch.formula, batch.parameters).evaluate(x[batch.inputs])
        values.append(np.broadcast_to(own[batch.formula.value], batch.inputs.shape[1]))
    inner = structure.linear @ x + structure.weights @ np.concatenate([[], *values])
    for batch in structure.groups:
        yield from _wrong_orders(batch, (inner - structure.constants)[batch.inputs])


def _wrong_orders(batch, inputs):
    """A derivative is wrong if no step agrees with it, for most of the members."""
    program, count = Program(batch.formula, batch.parameters), len(inputs)
    _, *claimed = _derivatives(program, inputs)
    errors = [np.full(given.shape, np.inf) for given in claimed]
    for j in range(count):
        for share in 10.0 ** -np.arange(2, 9):
            step = np.zeros_like(inputs)
            step[j] = share * (np.abs(inputs[j]) + 1e-6)
            ahead, behind = (_derivatives(program, inputs + sign * step) for sign in (1, -1))
            for order, (given, error) in enumerate(zip(claimed, errors, strict=True)):
                slope = (ahead[order] - behind[order]) / (2 * step[j])
                rounding = 1e-13 * np.abs(ahead[order]) / step[j]
                size = np.abs(slope) + np.abs(given[j]) + 1e4 * rounding + 1e-300
                # A short step may excuse a gap by its rounding only if all longer ones do.
                excused = (share < 1e-2) & (rounding > 1e-4 * np.abs(slope))
                gap = np.where(excused, np.inf, np.abs(slope - given[j]) / size)
                error[j] = np.fmin(error[j], gap)
    for name, error in zip(("first", "second"), errors, strict=True):
        error = np.where(np.isinf(error), 0, error)
        if np.median(error, axis=-1).max() > 1e-3:
            yield batch.name, name


def _derivatives(program, inputs):
    formula, (count, members) = program.formula, inputs.shape
    registers = program.evaluate(inputs)
    first, second = np.zeros((count, members)), np.zeros((count, count, members))
    for order, entries, found in ((1, formula.first, first), (2, formula.second, second)):
        program.differentiate(order, registers)
        for *place, register in entries:
            found[tuple(place)] = registers[register]
    return np.broadcast_to(registers[formula.value], members), first, second
