"""The cache, and files from a later release of S2MPJ."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from filelock import FileLock

from cutest_problems import SlowProblemWarning, cache, get_problem
from cutest_problems.s2mpj import construct, definition, files
from pnetbench.problems import cutest

X = np.array([0.3, -0.7])
F = 100 * (X[1] - X[0] ** 2) ** 2 + (X[0] - 1) ** 2


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """The names built so far, with an empty cache that keeps everything."""
    monkeypatch.setenv("CUTEST_PROBLEMS_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_WORTH_KEEPING", 0)
    names, build = [], definition.quick_instance
    monkeypatch.setattr(definition, "quick_instance", lambda *a: names.append(a[0]) or build(*a))
    return names


def figures(name):
    p = get_problem(name)
    x = p.x0 + 0.01 * np.arange(p.nf)
    return p.fun(x), p.grad(x).tobytes(), p.hess(x).toarray().tobytes(), p.bounds


@pytest.mark.parametrize("name", ["DJTL", "DEGTRID", "TORSION1:C=6"])
def test_a_cached_problem_is_the_same_to_the_bit(builds, name):
    assert figures(name) == figures(name) and len(builds) == 1


def test_other_parameters_are_another_entry(builds):
    assert figures("TORSION1") != figures("TORSION1:C=6")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("damage", ["cut", "flipped", "pickle", "pickle inside"])
def test_a_damaged_entry_is_built_again_and_never_run(builds, tmp_path, damage):
    first, trap = figures("DJTL"), Trap(tmp_path / "sprung")
    [entry] = tmp_path.glob("*.npz")
    whole, start = entry.read_bytes(), np.array([15.0, 6.0]).tobytes()
    changed = {"cut": whole[:999], "flipped": whole.replace(start, start[::-1])}
    entry.write_bytes(changed.get(damage) or pickle.dumps(trap))
    if damage == "pickle inside":
        np.savez(entry, x0=np.array([trap]))
    assert figures("DJTL") == first and len(builds) == 2 and not trap.path.exists()


def test_no_place_for_a_cache(builds, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CUTEST_PROBLEMS_CACHE", str(tmp_path / "file" / "folder"))
    assert get_problem("ROSENBR").fun(X) == pytest.approx(F)


def test_the_cache_is_bounded_and_spares_other_files(builds, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 1)
    (tmp_path / "mine.npz").write_text("data")
    figures("DJTL"), figures("BEALE")
    assert len(list(tmp_path.glob("*-*.npz"))) == 1 and (tmp_path / "mine.npz").exists()


@pytest.fixture
def later_release(tmp_path, monkeypatch):
    """Installs S2MPJ with only ROSENBR, and with one text of a file replaced."""
    memos = files.catalogue, files.digest, construct.library, definition.translation, cutest._built

    def install(file, old, new):
        for name in ("probinfo_python.csv", "src/s2mpjlib.py", "src/python_problems/ROSENBR.py"):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(files.folder() / name, tmp_path / name)
        [path] = tmp_path.rglob(file)
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")
        monkeypatch.setattr(files, "folder", lambda: tmp_path)
        [memo.cache_clear() for memo in memos]

    yield install
    [memo.cache_clear() for memo in memos]


SQUARE = "f_   = EV_[0,0]*EV_[0,0]"
NOT_UNDERSTOOD = {
    "function": ("ROSENBR.py", SQUARE, "f_ = float(EV_[0,0])**2", F),
    "member": ("ROSENBR.py", SQUARE, f"{SQUARE} + 0*iel_", F),
    "attribute": ("ROSENBR.py", "self.objderlvl = 2", "self.objderlvl = self.shift = 2", F),
    "type test": ("ROSENBR.py", SQUARE, f"{SQUARE} * (EV_.dtype == float)", F),
    "evaluator": ("s2mpjlib.py", "fx = 0.0", "fx = 1.0", F + 1),
}


@pytest.mark.parametrize("kind", NOT_UNDERSTOOD)
def test_what_is_not_understood_is_left_to_s2mpj(later_release, kind):
    *edit, f = NOT_UNDERSTOOD[kind]
    later_release(*edit)
    with pytest.warns(SlowProblemWarning, match="ROSENBR is left to S2MPJ"):
        problem = get_problem("ROSENBR")
    assert problem.fun(X) == pytest.approx(f)
    assert problem.hess(X) @ X == pytest.approx(problem.hessp(X, X))
    assert problem.hess_sparsity.nnz == 4


def test_a_changed_file_that_is_understood_stays_quick(later_release):
    get_problem("ROSENBR")
    later_release("ROSENBR.py", "float(0.01)", "float(1.0)")
    problem = get_problem("ROSENBR")
    assert problem.fallback is None
    assert problem.fun(X) == pytest.approx((X[1] - X[0] ** 2) ** 2 + (X[0] - 1) ** 2)


def test_run_says_so(later_release, cli):
    later_release(*NOT_UNDERSTOOD["attribute"][:3])
    said = cli("check-gradient", "cutest:ROSENBR").stderr
    assert "left to S2MPJ's slow evaluator: its attribute shift is unknown" in said


def test_a_suspended_process_holds_up_no_other(builds, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cache, "PATIENCE", 0.01)
    with ThreadPoolExecutor() as pool, FileLock(tmp_path / "ROSENBR.lock"):
        assert pool.submit(get_problem, "ROSENBR").result(100).fun(X) == pytest.approx(F)
    assert "perhaps a suspended one" in caplog.text
