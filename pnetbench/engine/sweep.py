"""Running a list of cases on an engine, and keeping what was finished before Ctrl-C."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial

from pnetbench.engine import cluster
from pnetbench.engine.local import Engine, choose_engine
from pnetbench.engine.sandbox import Listener
from pnetbench.errors import InputError
from pnetbench.events import Events
from pnetbench.records.provenance import provenance
from pnetbench.records.record import MOST_ROWS, Case, Row


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with a message that says how far the runs had come."""


@dataclass
class Sweep:
    cases: Sequence[Case]
    finished: dict[int, Row] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        """The rows so far, in the order of the cases whatever the order they finished in."""
        return [self.finished[position] for position in sorted(self.finished)]

    def require_finished(self, advice: str = "") -> None:
        """Raise Interrupted if a case has no row."""
        if len(self.finished) < len(self.cases):
            done = f"{len(self.finished)} of {len(self.cases)}"
            raise Interrupted(f"Interrupted after {done} runs.{advice}")


def check_plan_size(runs: int) -> None:
    """Refuse more runs than a file may hold."""
    if runs > MOST_ROWS:
        raise InputError(f"that makes {runs:,} runs, and the limit is {MOST_ROWS:,}; split them up")


def origin_of(scheduler: str | None) -> cluster.Origin:
    """Return the provenance of the machines that will run the cases."""
    return cluster.workers_provenance(scheduler) if scheduler else provenance()


def engine_for(
    jobs: int,
    scheduler: str | None,
    origin: cluster.Origin,
    listener: Listener,
    isolate: bool = False,
) -> Engine:
    if scheduler:
        return partial(cluster.on_cluster, address=scheduler, origin=origin, listener=listener)
    return choose_engine(jobs, isolate, listener)


def run_sweep(
    sweep: Sweep,
    engine: Engine,
    events: Events,
    after_row: Callable[[Row], None] = lambda row: None,
    activity: str = "Solving",
) -> Sweep:
    """Run the cases that have no row yet. After Ctrl-C, return with the rows so far."""
    missing = [i for i in range(len(sweep.cases)) if i not in sweep.finished]
    with (
        suppress(KeyboardInterrupt),
        events.solving(activity, len(missing)) as advance,
        closing(engine([sweep.cases[i] for i in missing])) as finished,
    ):
        for position, row in finished:
            if events.interrupted:
                break
            # Every x at once could fill the memory.
            sweep.finished[missing[position]] = row if row.x is None else replace(row, x=None)
            try:
                after_row(row)
            except InputError:  # A row that could not be saved must not be counted as saved.
                del sweep.finished[missing[position]]
                raise
            advance()
    return sweep
