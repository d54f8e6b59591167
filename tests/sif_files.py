"""Small SIF files, written for these tests."""

from pathlib import Path


def card(code="", *fields):
    """A line of data, with each field in its columns."""
    line = f" {code}"
    for column, field in zip((4, 14, 24, 39, 49), fields, strict=False):
        line = line.ljust(column) + str(field)
    return line.rstrip()


def sif(text):
    """A file from lines whose fields stand between bars, as in "XN|G(I)|X(I)|1.0"."""
    lines = (line.strip() for line in text.strip().splitlines())
    return "".join(f"{card(*line.split('|')) if '|' in line else line}\n" for line in lines)


# f = C·Σ (xᵢ − i)² + Σ xᵢ²·xᵢ₊₁²/2, within 0 ≤ x ≤ 5 but for a free x₁, from x = 1.
CHAIN = sif("""
    NAME          CHAIN
    *   classification SBR2-AN-V-0
    *IE N                   2              $-PARAMETER
    IE|N||3|$-PARAMETER
    *IE N                   400            $-PARAMETER
    RE|C||2.0|$-PARAMETER
    IE|1||1
    IA|N-1|N|-1
    RD|1/C|C|1.0
    VARIABLES
    DO|I|1||N
    X|X(I)
    ND|
    GROUPS
    DO|I|1||N
    XN|G(I)|X(I)|1.0
    ZN|G(I)|'SCALE'||1/C
    OD|I
    N|LINKS|'SCALE'|2.0
    CONSTANTS
    DO|I|1||N
    RI|RI|I
    Z|CHAIN|G(I)||RI
    ND|
    BOUNDS
    XU|CHAIN|'DEFAULT'|5.0
    FR|CHAIN|X1
    START POINT
    XV|CHAIN|'DEFAULT'|1.0
    ELEMENT TYPE
    EV|PAIR|A||B
    ELEMENT USES
    XT|'DEFAULT'|PAIR
    DO|I|1||N-1
    IA|I+1|I|1
    ZV|E(I)|A||X(I)
    ZV|E(I)|B||X(I+1)
    ND|
    GROUP TYPE
    GV|L2|T
    GROUP USES
    DO|I|1||N
    XT|G(I)|L2
    ND|
    DO|I|1||N-1
    XE|LINKS|E(I)
    ND|
    ENDATA
    ELEMENTS      CHAIN
    TEMPORARIES
    R|AB
    INDIVIDUALS
    T|PAIR
    A|AB||A * B
    F|||AB ** 2
    G|A||2.0 * AB * B
    G|B||2.0 * AB
    G+|||* A
    H|A|A|2.0 * B * B
    H|A|B|4.0 * AB
    H|B|B|2.0 * A * A
    ENDATA
    GROUPS        CHAIN
    INDIVIDUALS
    T|L2
    F|||T * T
    G|||T + T
    H|||2.0
    ENDATA
""")
CONSTRAINED = CHAIN.replace(" N  LINKS", " E  LINKS")
WITH_FORTRAN = CHAIN.replace(" R  AB", " F  AB") + "      SUBROUTINE AB\n      END\n"


def saved(path, text=CHAIN):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path
