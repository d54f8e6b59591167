"""Reading several result files, ours and other programs', to be set side by side."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pnetbench.bench.problems.suites import PUBLISHED_NF, SUITES, parse_problems
from pnetbench.bench.record import Record
from pnetbench.errors import InputError
from pnetbench.formats.classic import Hints
from pnetbench.formats.foreign_columns import Layout
from pnetbench.formats.perprof import as_perprof_joins
from pnetbench.formats.reading import read_record, require_all_found
from pnetbench.workflows.events import Events


def load(
    paths: Sequence[Path],
    layout: Layout,
    events: Events,
    suites: Sequence[str] = (),
    problems: Sequence[str] = (),
) -> list[tuple[str, Record]]:
    """Return each file's name and record.

    `suites` and `problems` say what a classic table holds, where it does not say so itself.
    """
    hints = _hints(layout, suites, problems)
    read = [read_record(path, hints) for path in events.tracked(paths, "Reading")]
    require_all_found(layout)
    records = list(zip((path.name for path in paths), as_perprof_joins(read), strict=True))
    for name, record in records:
        for remark in record.remarks:
            events.remark(f"{name}: {remark}")
    return records


def _hints(layout: Layout, suites: Sequence[str], problems: Sequence[str]) -> Hints:
    published = [suite for suite in ",".join(suites).lower().split(",") if suite in SUITES]
    hints = Hints(published[0] if len(published) == 1 else None, PUBLISHED_NF, layout=layout)
    with suppress(InputError):
        hints = replace(hints, problems=tuple(parse_problems(",".join(problems))))
    return hints
