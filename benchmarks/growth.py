"""How the commands' time grows with the number of rows.

python benchmarks/growth.py > results/growth.md
"""

from contextlib import chdir
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from common import best_times, command, print_machine, print_table

from pnetbench.benchmark.journal import Journal
from pnetbench.files.output import Output
from pnetbench.files.reading import read_record
from pnetbench.records.json_format import write_json
from pnetbench.records.record import Record

SIZES = (2000, 20_000)
SWEEP = "run --suite tnetu --problems 3,4,5,6,13 --nf 10 --solver pnet,pnet-plus --perturb"
RUNS_PER_SEED, REPEATS = 10, 2


def write_worse(record: Record, name: str) -> None:
    rows = [replace(row, nfg=(row.nfg or 0) + 1) for row in reversed(record.rows)]
    Path(name).write_text(write_json(replace(record, rows=rows)))


def save(record: Record, path: Path) -> None:
    """All that --output adds to a run: each row as it comes, and the whole file at the end."""
    journal = Journal(
        path, replace(record, rows=[]), lambda: Output.of_record([], record), print, False
    )
    for row in record.rows:
        journal.add(row)
    journal.save_all()


def measure(rows: int) -> dict[str, str]:
    """Saving is timed alone, since two whole runs differ by more than it takes."""
    Path("a.json").unlink(missing_ok=True)
    sweep = partial(command, *SWEEP.split(), "--seeds", rows // RUNS_PER_SEED, "-o", "a.json")
    [whole], record = best_times([sweep], 1), read_record(Path("a.json"))
    as_json, as_csv = best_times(
        [partial(save, record, Path(n)) for n in ("a.json", "a.csv")], REPEATS
    )
    write_worse(record, "b.json")
    others = {
        "compare, nothing changed": partial(command, "compare", "a.json", "a.csv"),
        "compare, every row worse": partial(command, "compare", "a.json", "b.json", status=1),
        "report": partial(command, "report", "a.json"),
    }
    times = best_times(list(others.values()), REPEATS)
    return {
        "run --output": f"{whole:.1f}",
        "of which saving JSON": f"{as_json:.1f} ({as_json / whole:.0%})",
        "or saving CSV": f"{as_csv:.1f} ({as_csv / whole:.0%})",
        **{name: f"{seconds:.1f}" for name, seconds in zip(others, times, strict=True)},
        "the page, in MB": f"{Path('report.html').stat().st_size / 1e6:.1f}",
    }


def main() -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        columns = [measure(rows) for rows in SIZES]
    print_table(
        "Seconds from start to end, on problems of 10 variables",
        ["command", *(f"{rows:,} rows" for rows in SIZES)],
        [[name, *(column[name] for column in columns)] for name in columns[0]],
    )
    print_machine()


if __name__ == "__main__":
    main()
