"""Reading SIF: values worked out by hand, and files that are damaged."""

import bz2
import math
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pnetbench
from cutest_problems import find, get_problem
from cutest_problems.sif.expressions import INTEGER, LOGICAL, REAL, Value, value_of
from tests.sif_files import CHAIN, CONSTRAINED, WITH_FORTRAN, card, saved, sif


@pytest.fixture
def read(tmp_path):
    names = (f"P{number}.SIF" for number in range(10**6))
    return lambda text, settings="": get_problem(f"{saved(tmp_path / next(names), text)}{settings}")


def figures(problem, x):
    x = np.array(x, float)
    return problem.fun(x), problem.grad(x).tolist(), problem.hess(x).toarray().tolist()


AT_213 = (10.5, [6, 9, 3], [[5, 4, 0], [4, 17, 6], [0, 6, 5]])  # f, g and H at x = (2, 1, 3).


def test_a_chain(read):
    problem = read(CHAIN)
    assert figures(problem, [2, 1, 3]) == AT_213
    assert problem.x0.tolist() == [1, 1, 1] and problem.parameters == {"N": 3, "C": 2.0}
    assert problem.bounds == [(-math.inf, math.inf), (0, 5), (0, 5)]
    assert read(CHAIN, ":n=2,C=4").fun([0, 0]) == 20


def test_what_is_known_without_building(tmp_path):
    path = saved(tmp_path / "CHAIN.SIF")
    found = find(str(path))
    assert (found.name, found.bounded, found.objective) == ("CHAIN", True, "squares")
    assert [size.nf for size in found.sizes] == [2, 3, 400]
    assert [pnetbench.get_problem(path, nf).nf for nf in (None, 1, 399, 1000, "sif")] == [
        3,
        2,
        3,
        400,
        3,
    ]
    free = CHAIN.replace(" XU CHAIN", " XR CHAIN")
    assert not find(str(saved(tmp_path / "FREE.SIF", free))).bounded


def test_sizes_go_together_and_count_what_only_elements_name(tmp_path):
    offers = "".join(
        f"*{card('IE', n, '', v, '$-PARAMETER')[1:]}\n" for n, v in ["N4", "M8", "N5", "M9"]
    )
    text = re.sub(r"\*IE.*\n", "", CHAIN).replace(
        " RE C ", f"{card('IE', 'M', '', 2, '$-PARAMETER')}\n{offers} RE C "
    )
    text = text.replace(card("DO", "I", 1, "", "N-1"), card("DO", "I", 1, "", "M"))
    sizes = find(str(saved(tmp_path / "A.SIF", text))).sizes
    assert [(s.nf, s.parameters["N"], s.parameters["M"]) for s in sizes] == [
        (3, 3, 2),
        (9, 4, 8),
        (10, 5, 9),
    ]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \t\n").rstrip().encode(),
        lambda text: bz2.compress(text.encode()),
    ],
    ids=["crlf", "bom", "utf-16", "trailing blanks", "packed"],
)
def test_as_people_save_it(tmp_path, save):
    data = save(CHAIN)
    path = tmp_path / ("a.SIF.bz2" if data.startswith(b"BZh") else "a.sif")
    path.write_bytes(data)
    assert figures(get_problem(str(path)), [2, 1, 3]) == AT_213
    assert find(str(path)).digest == find(str(saved(tmp_path / "B.SIF"))).digest


def start_from(read, lines):
    """The start of a problem whose one variable starts at the real parameter V."""
    text = f"NAME\n{lines}\nVARIABLES\n|X\nGROUPS\nN|G|X|1.0\nSTART POINT\nZ|S|X||V\nENDATA"
    return read(sif(text)).x0[0]


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("IE|A||-7\nIE|B||2\nI/|C|A||B\nRI|V|C", -3),
        ("IE|A||2\nID|C|A|7\nIS|C|C|10\nIM|C|C|3\nRI|V|C", 21),
        ("RE|A||-2.9\nIR|B|A\nI=|C|B\nI*|C|C||B\nI-|C|C||B\nRI|V|C", 6),
        ("RE|A||4.0\nRS|B|A|1.0\nRD|V|B|6.0", -2),
        ("RF|A|SQRT|1.6D+1\nR(|B|SQRT||A\nR/|V|A||B\nRA|V|V|- 5.0-1", 1.5),
        ("IE|I||2\nAE|W(I,I)||3.0\nAI|U(I)|I\nA*|V|W(I,I)||U(I)\nR+|V|V||W2,2", 9),
        ("IE|A||7\nIE|B||0\nIE|S||-3\nRE|V||0.0\nDO|I|A||B\nDI|I|S\nRI|R|I\nR+|V|V||R\nND|", 12),
        ("IE|1||1\nIE|0||0\nRE|V||5.0\nDO|I|1||0\nRE|V||6.0\nND|", 5),
        (
            "IE|1||1\nIE|3||3\nRE|V||0.0\nDO|I|1||3\nDO|J|1||I\nRA|V|V|1.0\nOD|J\nRM|V|V|2.0\nND|",
            22,
        ),
        ("RE|V||0.666666666666", 0.6666666666),
    ],
)
def test_parameters_and_loops(read, lines, value):
    assert start_from(read, lines) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("7/2", 3),
        ("-7/2", -3),
        ("7/2.0", 3.5),
        ("1/3*X", 0),
        ("2**(-1)", 0),
        ("2.0**(-1)", 0.5),
        ("-X**2", -9),
        ("(-X)**N", 9),
        ("2**3**2", 512),
        ("X**-N*18", 2),
        ("12/X/N", 2),
        ("1-X-1", -3),
        ("X*-N", -6),
        ("1.D1+.5E1+1 0", 25),
        ("MOD(-7,N)+SIGN(2.0,-X)+DIM(X,1.0)", -1),
        ("MAX(1.0,X,2.0)/MIN(N,4)", 1.5),
        ("INT(-2.7)+NINT(2.5)/N+FLOAT(N)/4", -0.5),
        ("DSQRT(X*3)+ABS(-N)/4", 3),
    ],
)
def test_fortrans_arithmetic(text, value):
    assert value_of(text, {"X": Value(3.0, REAL), "N": Value(2.0, INTEGER)}, REAL).content == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.EQ.1.AND.2.GT.1.", 1),
        ("1.LT.2.OR.1.GT.2.AND.1.GT.2", 1),
        (".NOT.1.GE.2.AND.1.NE.1", 0),
        ("1<=1.NEQV..TRUE.", 0),
    ],
)
def test_fortrans_logic(text, value):
    assert value_of(text, {}, LOGICAL).content == value


def one_element(types, uses, function):
    return sif(f"""NAME
        VARIABLES\n|X\n|Y
        GROUPS\nN|G
        ELEMENT TYPE\nEV|T|V||W\n{types}
        ELEMENT USES\nT|E|T\nV|E|V||X\nV|E|w||Y\n{uses}
        GROUP USES\nE|G|E|2.0
        ENDATA\nELEMENTS\n{function}\nENDATA""")


def test_internal_variables_globals_conditions_and_whole_powers(read):
    """f = 2·(3·(x − 2y)^⌊P⌋ where that base is positive, or else 0)."""
    function = """TEMPORARIES\nR|K\nR|S\nI|M\nL|UP\nGLOBALS\nA|K||3
        INDIVIDUALS\nT|T\nR|U|V|1.0|W|-2.0\nA|M||P\nA|UP||u .GT. 0\nI|UP|S|K\nE|UP|S|0.0
        F|||S * U**M\nG|U||S*M * U**(M-1)\nH|U|U|S*M*(M-1) * U**(M-2)"""
    problem = read(one_element("IV|T|U\nEP|T|P", "P|E|P|3.7", function))
    assert figures(problem, [4, 1]) == (48, [72, -144], [[72, -144], [-144, 288]])
    assert figures(problem, [1, 1]) == (0, [0, 0], [[0, 0], [0, 0]])


@pytest.mark.parametrize(
    "expression",
    [
        "V*W/(1+V) - W**V + SQRT(V)",
        "EXP(-V)*LOG(W) + LOG10(V) + ABS(V-W)",
        "SIN(V)*COS(W) + TAN(V) + ATAN2(V,W)",
        "ASIN(V)*ACOS(W) + ATAN(V*W)",
        "SINH(V)*COSH(W) + TANH(V*W)",
        "MAX(V,W)**2*MIN(V,W)*SIGN(V,-W)*MOD(W,V)",
    ],
)
def test_derivatives_that_the_file_leaves_out(read, expression):
    problem = read(one_element("", "", f"INDIVIDUALS\nT|T\nF|||{expression}"))
    x, steps = np.array([0.3, 0.7]), 1e-6 * np.eye(2)
    for function, derivative in (
        (problem.fun, problem.grad(x)),
        (problem.grad, problem.hess(x).toarray()),
    ):
        slopes = [(function(x + step) - function(x - step)) / 2e-6 for step in steps]
        assert derivative == pytest.approx(np.array(slopes), rel=1e-6, abs=1e-8)


def test_the_other_sections(read):
    """f = 3·(x + 3y − 1)/2 − 4 + x² + xy, with groups first, and an unused second start."""
    problem = read(
        sif("""NAME
        ROWS\nN|G|'SCALE'|2.0\nN|H
        COLUMNS\n|X|G|1.0\n|Y|G|1.0|G|2.0\n|Z|'SCALE'|9.0
        RHS\n|B|'DEFAULT'|4.0\n|B|G|1.0
        BOUNDS\nMI|B|X\nUP|B|Y|0.0\nFX|B|Z|2.0
        START POINT\n|S|X|-1.0|G|7.0\n|OTHER|Y|8.0
        QUADOBJ\n|X|X|2.0|Y|1.0
        GROUP TYPE\nGV|TIMES|A\nGP|TIMES|P
        GROUP USES\nT|G|TIMES\nP|G|P|3.0
        ENDATA\nGROUPS\nINDIVIDUALS\nT|TIMES\nF|||P*A\nG|||P\nENDATA""")
    )
    assert figures(problem, [2, 1, 0]) == (8, [6.5, 6.5, 0], [[2, 1, 0], [1, 0, 0], [0, 0, 0]])
    assert problem.bounds == [(-math.inf, 0), (-math.inf, 0), (2, 2)]
    assert problem.x0.tolist() == [-1, 0, 0]


def test_a_sign_in_the_field_of_a_name_is_lost_as_in_cutest(read):
    text = CHAIN.replace("START POINT\n", "START POINT\n XV CHAIN     X(N)     -1.2\n")
    assert read(text).x0.tolist() == [1, 1, 1.2]


DAMAGE = [
    (" X  X(I)", " X  X(J)", 12, "'J' is not defined"),
    (" X  X(I)", " X\tX(I)", 12, "a tab"),
    (" X  X(I)", " X X(I)", 12, "column 4"),
    (" X  X(I)", " Q  X(I)", 12, "no code of the section VARIABLES"),
    ("CONSTANTS", "CONSTANT", 20, "no section"),
    (" OD I\n", "", 15, "no OD or ND"),
    ("'DEFAULT' 5.0", "'DEFAULT' 5,0", 26, "expected a number"),
    ("'DEFAULT' 5.0", "'DEFAULT'            5000", 26, "runs out of its field"),
    ("C                   2.0", "C                   0.0", 9, "division by zero"),
    (card("ZV", "E(I)", "B", "", "X(I+1)"), "", 31, "E1 is of this type, but is given no B"),
    ("A * B", "A * C", 54, "C has no value"),
    ("A * B", "A * (B", 54, "unfinished"),
    ("A * B", "__import__('os')", 54, "unexpected '_'"),
    ("A * B", "EVAL(A)", 54, "none of Fortran's own"),
    ("A * B", "A .LT. B", 54, "logical"),
    ("A * B", "A * B" + " + 1" * 10, 54, "past column 65"),
    (" T  L2\n", " T  L3\n", 40, "no function for the type L2"),
    (CHAIN[CHAIN.index("GROUP USES") :], "", 40, "ends before ENDATA"),
    ("NAME", "<html>", 1, "starts with NAME"),
]


@pytest.mark.parametrize(("old", "new", "line", "cause"), DAMAGE, ids=[d[3] for d in DAMAGE])
def test_damage_is_named(read, old, new, line, cause):
    assert old in CHAIN
    with pytest.raises(ValueError, match=rf"P0.SIF, line {line}: .*{re.escape(cause)}"):
        read(CHAIN.replace(old, new, 1))


def test_what_is_not_supported_is_named(read):
    with pytest.raises(ValueError, match=r"P0\.SIF has constraints"):
        read(CONSTRAINED)
    with pytest.raises(ValueError, match=r"P1\.SIF calls Fortran subroutines"):
        read(WITH_FORTRAN)


@pytest.mark.timeout(60)  # Without the guards, these would run for hours.
def test_absurd_sizes_and_loops_are_refused(read):
    with pytest.raises(ValueError, match="too large"):
        read(CHAIN, ":N=2000000000")
    with pytest.raises(ValueError, match=r"line 6: the loops would run 2\.0e\+15 cards"):
        start_from(read, "IE|1||1\nIE|N||100000\nDO|I|1||N\nDO|J|1||N\nDO|K|1||N\nRE|V||1.0\nND|")
    with pytest.raises(ValueError, match="beyond Fortran's integers"):
        start_from(read, "IE|1||1\nIE|N||99\nDO|I|1||N\nI*|N|N||N\nND|")


LINES = CHAIN.splitlines()
EDITS = st.tuples(
    st.integers(0, len(LINES) - 1),
    st.sampled_from(["drop", "double", "swap", "cut", "overwrite", "insert"]),
    st.integers(0, 45),
    st.text("AEINXZDOT()*/+-.,'$ 019\té", min_size=1, max_size=3),
)


@settings(
    max_examples=400, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_damage_gives_only_clear_errors(read, edits):
    lines = list(LINES)
    for place, kind, column, text in edits:
        line, before = lines[place], lines[place][:column].ljust(column)
        lines[place] = {
            "drop": "",
            "double": f"{line}\n{line}",
            "swap": LINES[column],
            "cut": line[:column],
            "overwrite": before + text + line[column + len(text) :],
            "insert": before + text + line[column:],
        }[kind]
    try:
        problem = read("\n".join(lines))
    except ValueError as error:
        assert re.search(r"\.SIF(, line \d+: | has )|too large|has no variables", str(error))
    else:
        assert problem.hess(problem.x0).shape == (problem.nf, problem.nf)
