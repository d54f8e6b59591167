"""How long the report's page takes to open, and to follow a control, in Chromium.

python benchmarks/page.py > results/page.md
"""

import sys
import time
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from common import print_machine, print_table

import pnetbench
from pnetbench.files.reading import read_record
from pnetbench.records.json_format import write_json

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))
reading: Any = import_module("tests.browser")

MANY_ROWS, REPEATS = 20_000, 5
SOLVERS = "pnet,pnet-plus,L-BFGS-B,L-BFGS-B:maxcor=50,TNC,CG,Newton-CG,trust-ncg"
# Each is a script that uses one control. Used twice, it leaves the selection as it was.
CHANGES = {
    "a solver": "document.querySelector('[name=solver]').click()",
    "the test": "choose({test: selection.test === 'own' ? 'tau-0.001' : 'own'})",
    "the cost": "choose({cost: selection.cost === 'time' ? 'gradients' : 'time'})",
    "sorting": "keyed('sort ratio').click()",
}
# Up to the frame after the one in which the change is painted.
TIMED = """async () => {{
  const start = performance.now();
  {};
  await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - start) / 1000;
}}"""


def many_rows(folder: Path) -> Path:
    """Return a file of real runs, with their traces, each repeated under other problems' names."""
    real, file = folder / "real.json", folder / "many.json"
    pnetbench.run(SOLVERS, suite="tnetu", nf=20, budget=200, output=real)
    record = read_record(real)
    rows = [
        replace(row, case=replace(row.case, suite="user", problem=name, name=name))
        for copy in range(-(-MANY_ROWS // len(record.rows)))
        for row in record.rows
        if (name := f"{row.case.name}-{copy}")
    ]
    file.write_text(write_json(replace(record, rows=rows[:MANY_ROWS])), "utf-8")
    return file


def measure(browser: Any, source: Path, folder: Path) -> list[object]:
    results, page = pnetbench.load(source), browser.new_page(viewport=reading.DESKTOP)
    [file], openings = results.report(folder / "report.html"), []
    for _ in range(REPEATS):
        started = time.perf_counter()
        reading.visit(page, file).evaluate(TIMED.format(""))
        openings.append(time.perf_counter() - started)
    changes = [
        ", ".join(f"{seconds_for(page, script, place):.2f}" for place in ("summary", "problems"))
        for script in CHANGES.values()
    ]
    megabytes = f"{file.stat().st_size / 1e6:.1f}"
    return [source.name, f"{len(results):,}", megabytes, f"{median(openings):.2f}", *changes]


def seconds_for(page: Any, script: str, section: str) -> float:
    """Return the median time of a change, made while this section is in sight."""
    page.evaluate(TIMED.format(f"document.getElementById('{section}').scrollIntoView()"))
    return float(median(page.evaluate(TIMED.format(script)) for _ in range(2 * REPEATS)))


def main() -> None:
    with TemporaryDirectory() as name:
        sources = [ROOT / "results/peers.json", ROOT / "results/cutest.csv", many_rows(Path(name))]
        with reading.chromium() as browser:
            lines, version = [measure(browser, s, Path(name)) for s in sources], browser.version
    print_table(
        f"Median seconds until the page is painted, in Chromium {version}",
        ["file", "rows", "MB", "opening", *CHANGES],
        lines,
    )
    print("Of two times, the first has the summary in sight, and the second the table of problems.")
    print("`many.json` repeats real runs of eight solvers, with their traces, under new names.\n")
    print_machine()


if __name__ == "__main__":
    main()
