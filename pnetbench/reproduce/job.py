"""Running a published suite as the Fortran programs do, plainly or with noise."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from luksan_vlcek import MAX_NF
from luksan_vlcek.arithmetic import ARITHMETICS, SYSTEM
from pnetbench.arguments import Request, checked, number, one_of, some_of, text, whole
from pnetbench.engine.dependence import libraries_of
from pnetbench.engine.local import in_process
from pnetbench.engine.sweep import Sweep, check_plan_size, engine_for, origin_of, run_sweep
from pnetbench.events import Events
from pnetbench.files.output import Output
from pnetbench.problems.loading import require_arithmetic
from pnetbench.problems.selection import problem_list
from pnetbench.problems.suites import ALL_PROBLEMS, PUBLISHED_NF, SUITES, parse_problems, suite_case
from pnetbench.records.csv_format import write_table
from pnetbench.records.grouping import by_solver
from pnetbench.records.provenance import provenance
from pnetbench.records.record import MOST_ROWS, Case, Record, Row
from pnetbench.render.table import Table
from pnetbench.reproduce.matches import Match, plain_table, published_table, reproductions
from pnetbench.reproduce.spread import seeded_cases, spread_tables, spreads_of
from pnetbench.solver.core.options import METHODS, OPTION_TYPES

_ZERO_IS_A_VALUE = ("iest", "fmin")


def _parameters(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check PNET's parameters. 0 asks for the default, as it does in the Fortran."""
    checks = {int: whole(-(10**18), 10**18), float: number}
    values = {
        n: checks[OPTION_TYPES[n]](n, value) for n, value in given.items() if value is not None
    }
    return {n: value for n, value in values.items() if value != 0 or n in _ZERO_IS_A_VALUE}


def _numbers(name: str, value: Any) -> list[int]:
    return parse_problems(",".join(problem_list(name, value))) if value else []


@dataclass(frozen=True)
class SuiteRequest(Request):
    suite: Sequence[str] = checked(some_of(SUITES), ())
    problems: Sequence[int] = checked(_numbers, ())
    nf: int = checked(whole(1, MAX_NF), PUBLISHED_NF)
    method: Sequence[str] = checked(some_of(METHODS), ())
    math: str = checked(one_of(ARITHMETICS), SYSTEM)
    parameters: Mapping[str, Any] | None = checked(_parameters)
    iprnt: int = checked(whole(-2, 2), 0)
    # For the spread.
    seeds: int = checked(whole(1, MOST_ROWS), 30)
    jobs: int = checked(whole(), 1)
    scheduler: str | None = checked(text)

    def cases(self) -> list[Case]:
        require_arithmetic(SUITES[0], "", self.math)
        return [
            suite_case(suite, problem, self.nf, method, self.parameters, self.math)
            for method in self.method or ["pnet"]
            for suite in self.suite or SUITES
            for problem in self.problems or ALL_PROBLEMS
        ]


def solve_suite(request: SuiteRequest, events: Events) -> tuple[Sweep, Output]:
    """Return the runs, of which Ctrl-C may have left some out, and a table for each method."""
    sweep = run_sweep(Sweep(request.cases()), partial(in_process, iprnt=request.iprnt), events)
    rows = sweep.rows
    tables = [_table(_title(own[0].case, request.nf), own) for own in by_solver(rows).values()]
    return sweep, Output.of_record(tables, Record(rows, provenance(libraries_of(rows))))


def reproduces(rows: list[Row]) -> bool:
    """Tell whether every row is solved, and none differs from a published one."""
    differs = any(pair.match is Match.DIFFERS for pair in reproductions(rows))
    return all(row.solved for row in rows) and not differs


def measure_spread(request: SuiteRequest, events: Events) -> tuple[Sweep, Output | None]:
    """Return the runs, and the ranges of those rows that have had all their seeds."""
    cases = request.cases()
    check_plan_size(len(cases) * (request.seeds + 1))
    origin = origin_of(request.scheduler)
    engine = engine_for(request.jobs, request.scheduler, origin, events.printed)
    sweep = run_sweep(Sweep(seeded_cases(cases, request.seeds)), engine, events)
    # A range from fewer seeds would look tighter than it is.
    spreads = [found for found in spreads_of(sweep.rows) if found.seeds == request.seeds]
    cells = [found.cells() for found in spreads]
    writers = {
        "csv": lambda: write_table(cells),
        "json": lambda: json.dumps(cells, indent=1) + "\n",
    }
    return sweep, Output(spread_tables(spreads), writers) if spreads else None


def _title(case: Case, nf: int) -> str:
    borrows = case.is_adaptive and case.method == "pnet"
    method = "pnet with MOS2 = 3, in pnet-plus's loop" if borrows else case.solver
    return f"{case.suite.upper()}, NF = {nf}, {method}, {case.math} math"


def _table(title: str, rows: list[Row]) -> Table:
    pairs = reproductions(rows)
    return published_table(title, pairs) if len(pairs) == len(rows) else plain_table(title, rows)
