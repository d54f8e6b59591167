"""What `run` and `load` return."""

import json
import re
import shutil
from pathlib import Path

import pytest

import pnetbench
from pnetbench import errors
from tests.helpers import DATA

pytestmark = pytest.mark.usefixtures("cli")  # For its empty folder.
THEIRS = "problem,solver,status,calls\na,x,fine,10\na,y,fine,20\nb,x,lost,30\nb,y,fine,5\n"


@pytest.fixture
def results():
    solvers = {"<b>$ours$": "pnet:mos2=2", "peer": "L-BFGS-B"}
    return pnetbench.run(solvers, [1, 3, 5], suite="tnetu", nf=10, budget=100)


def summary_line(summary, solver):
    return re.search(f"^{solver} .*", repr(summary), re.M)[0].split()


@pytest.mark.parametrize("test", [{}, {"tol": 1e-2}, {"tau": 1e-3}])
def test_the_frame_adds_up_to_the_summary(results, test):
    frame = results.to_frame(**test)
    peer = frame[frame.solver == "peer"]
    _, solved, by_f, _, reached, nfv, nfg, *_ = summary_line(results.summary(**test), "peer")
    assert len(frame) == len(results) == 6
    assert (by_f if "tau" in test else solved) == f"{peer.solved.sum()}/3"
    assert [reached, nfv, nfg] == [
        f"{peer.reached.sum()}/3",
        str(peer.cost_nfv.sum()),
        str(peer.cost_nfg.sum()),
    ]
    assert list(frame.status == "solved") == list(frame.solved)
    if test:
        assert frame.cost_nfg.sum() < results.to_frame().cost_nfg.sum() <= frame.nfg.sum()
        assert str(*test.values()) in frame.test[0]


def test_every_cell_is_a_plain_value(results):
    kinds = {type(value) for row in results.rows for value in row.values()}
    assert kinds <= {str, int, float, bool, type(None)}
    frame = results.to_frame()
    assert frame.nfh.dtype == float and list(frame.mos2.dropna()) == [2] * 3


def test_only_the_frame_needs_pandas(results, monkeypatch):
    monkeypatch.setattr(errors, "is_installed", lambda package: package != "pandas")
    with pytest.raises(ValueError, match=r"needs pandas; .*\[frames\]"):
        results.to_frame()
    assert len(results.rows) == 6


def test_they_print_as_the_summary_and_labels_stay_text(results, cli):
    results.save("a.md")
    page = results._repr_html_()
    assert "TNETU: 3 problems" in repr(results) and "Runs" not in repr(results)
    assert max(map(len, repr(results).splitlines())) <= 80
    assert "&lt;b&gt;$ours$" in page and "<b>" not in page and "mathjax_ignore" in page
    assert "TNETU: 3 problems" in Path("a.md").read_text("utf-8")


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_saved_and_loaded(results, name):
    results.save(name)
    assert pnetbench.load(name).rows == results.rows
    assert pnetbench.check(name, strict=True)


@pytest.mark.parametrize("file", sorted(file.name for file in DATA.glob("format-*")))
def test_a_released_file_loads_and_saves_whole(file):
    loaded = pnetbench.load(DATA / file)
    loaded.save("again.json")
    assert pnetbench.load("again.json").rows == loaded.rows and len(loaded.to_frame()) > 0


def test_joined_results_vouch_only_for_what_they_share(results):
    results.save("a.json")
    other = json.loads(Path("a.json").read_text())
    other["provenance"]["fingerprints"]["blas"] = "other"
    Path("b.json").write_text(json.dumps(other))
    joined = pnetbench.load(results, "b.json")
    joined.save("both.json")
    fingerprints = json.loads(Path("both.json").read_text())["provenance"]["fingerprints"]
    assert "numpy" in fingerprints and "blas" not in fingerprints
    assert joined.rows[-1]["solver"] == "peer (b.json)" and pnetbench.check("both.json")


def test_other_programs_rows():
    Path("theirs.csv").write_text(THEIRS)
    with pytest.warns(UserWarning, match="count as failures: 'lost'"):
        theirs = pnetbench.load("theirs.csv", column={"nfg": "calls"}, success="fine")
    assert list(theirs.to_frame().solved) == [True, True, False, True]
    assert list(theirs.to_frame().cost_nfg) == [10, 20, 30, 5]
    with pytest.raises(ValueError, match="other programs' rows cannot be saved"):
        theirs.save("ours.json")
    with pytest.raises(ValueError, match="is one of the files being read"):
        theirs.report(points="theirs.csv")
    assert Path("theirs.csv").read_text() == THEIRS


def test_the_report_is_the_commands(cli):
    shutil.copy(DATA / "format-3.json", "a.json")
    flags = "--solver pnet --label pnet=PNET --tau 1e-3 --cost evaluations --points a.csv -o a.tex"
    cli("report", "a.json", *flags.split())
    written = pnetbench.load("a.json").report(
        "b.tex", solver="pnet", label={"pnet": "PNET"}, tau=1e-3, cost="evaluations", points="b.csv"
    )
    assert written == [Path("b.tex"), Path("b.csv")]
    assert all(file.read_bytes() == file.with_stem("a").read_bytes() for file in written)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"figure_size": 7}, "`figure_size` needs `figures`"),
        ({"figures": "f", "figure_size": (3, 99)}, "`figure_size` must be"),
        ({"tol": 1e-9}, "`tol` cannot be tighter"),
        ({"tol": 1e-3, "tau": 1e-3}, "`tol` and `tau` are two tests"),
        ({"log_ratio": "pnet"}, "`log_ratio` must be the names of two"),
        ({"cost": "gradient"}, "`cost` cannot be 'gradient'; did you mean 'gradients'"),
    ],
)
def test_the_reports_errors_name_keywords(given, complaint):
    with pytest.raises(ValueError, match=complaint):
        pnetbench.load(DATA / "format-3.json").report(**given)
