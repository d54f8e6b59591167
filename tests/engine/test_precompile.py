import numba

from pnetbench.engine import precompile


def test_helpers_fill_the_cache_from_the_far_end_only_once_something_compiles(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(precompile, "_cores", lambda: 2)
    monkeypatch.setattr(precompile, "PROBLEMS_PER_HELPER", 1)
    started, popen = [], precompile.subprocess.Popen
    monkeypatch.setattr(
        precompile.subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[0]
    )
    with precompile.compiling_ahead(["1:system", "12:system"]):
        assert not started
        numba.njit(lambda: 1)()
        [helper] = started
        assert helper.args[-2:] == ["12:system", "1:system"] and helper.wait(60) == 0
    assert len(list(tmp_path.rglob("*.nbi"))) == 4
