"""The rules on paths, on made-up marks."""

import math

import numpy as np
import pytest

from pnetbench.engine.meter import Tracer
from pnetbench.gate import paths
from pnetbench.records.record import Mark
from tests.helpers import make_row, run

CALLS = (1, 2, 3, 5, 7, 10)
CASE = make_row().case


def path(*gaps):
    return tuple(Mark(calls, 1, gap, 1.0) for calls, gap in zip(CALLS, gaps, strict=False))


PLAIN, QUIET = path(0, 0, 0, 0, 0, 0), path(0, 1e-16, 1e-15, 1e-14, 1e-13, 1e-13)
WILD = path(0, 0, 1e-3, 1, 1, 1)


@pytest.mark.parametrize(
    ("old", "noisy", "calls"),
    [
        (path(0, 0, 1e-12, 1e-11, 1e-10, 1e-10), [QUIET], (None, None)),
        (path(0, 0, 0, 1e-4, 1, 1), [QUIET], (5, 5)),
        (path(0, 0, 0, 1e-4, 1, 1), [WILD], (None, None)),
        (path(0, 0, 0, 1e-4, 1, 1), [WILD, QUIET], (None, 5)),
        (path(0, 0, 0, 0, 0, 1), [path(0, 1e-6, 0, 0, 0, 0)], (None, None)),  # It never narrows.
        (path(0, 0, 0, 0), [QUIET], (None, 7)),  # It ended early, which one row may by luck.
        (path(0, 0, 0, 0, 0, 1e-3), [QUIET], (None, 10)),  # Likewise its answer.
        (path(0, 0, 0, 0), [path(0, 0, 0, 0, 0)[:3]], (None, None)),
        ((*PLAIN[:2], PLAIN[2]._replace(nfv=2), *PLAIN[3:]), [QUIET], (3, 3)),
    ],
)
def test_where_two_runs_part(old, noisy, calls):
    found = paths.parting(CASE, old, PLAIN, PLAIN, noisy)
    assert (found.from_all, found.from_some) == calls


@pytest.mark.parametrize(
    ("far", "strays", "rows", "changed"),
    [(1, 0, 300, 1), (0, 2, 20, None), (0, 3, 20, 3), (0, 3, 300, None), (0, 40, 300, 40)],
)
def test_one_row_outside_all_envelopes_or_several_outside_some(far, strays, rows, changed):
    kinds = [(5, 5)] * far + [(None, 7)] * strays + [(None, None)] * (rows - far - strays)
    found = paths.changed_steps([paths.Parting(CASE, *kind) for kind in kinds])
    assert (found and found.rows) == changed


def test_marks_stand_at_growing_calls_and_at_the_answer():
    row = run("scipy:L-BFGS-B")
    assert [mark[:2] for mark in row.path[:7]] == [
        (calls, math.ceil(calls / 2)) for calls in (*CALLS, 14)
    ]
    assert row.path[-1][:2] == (row.nfv + row.nfg, row.nfv)


def test_a_mark_sees_a_swap_and_bears_overflow():
    marks = [Tracer().path(np.array(x))[0] for x in ([1.0, 2], [2.0, 1], [np.inf, 1], [1e308] * 2)]
    assert marks[0].place != marks[1].place and np.isfinite(marks).all()


def test_near_zero_a_gap_is_measured_against_the_start():
    start = Mark(1, 1, 5.0, 10.0)
    near = [(start, Mark(2, 1, place, 1e-12)) for place in (1e-13, 2e-13)]
    assert paths.distances(*near) == [0, pytest.approx(1e-14, rel=1e-9, abs=0)]


def test_reruns_go_on_while_their_envelopes_could_still_cover_the_gap():
    assert paths.deciding_call(path(0, 1e-9, 1e-6, 1e-2, 1, 1), PLAIN) == 5
    assert paths.deciding_call(path(0, 1e-9, 1e-6, 1e-6, 1e-6, 1e-6), PLAIN) == 10
