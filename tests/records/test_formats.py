import csv
import io
import json
import math
import re
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pnetbench.errors import InputError
from pnetbench.files import reading
from pnetbench.files.reading import parse_record, read_record
from pnetbench.files.writing import write_atomically
from pnetbench.importers.classic import Hints, write_classic
from pnetbench.importers.published import published_record
from pnetbench.records.csv_format import write_csv
from pnetbench.records.json_format import write_json
from pnetbench.records.record import FINGERPRINT, Case, Reached, Record, Row, Status, Variation
from tests.helpers import make_row

TNETU, TNETS = Record(published_record().rows[:22]), Record(published_record().rows[22:])
CLASSIC = write_classic(TNETU)
OURS = Record(
    [make_row(1, f=1 / 3, seconds=0.5), make_row(2, f=-2e-17 / 3)], {FINGERPRINT: "libm-0"}
)

counts, finite = st.integers(0, 10**9), st.floats(allow_nan=False, allow_infinity=False)
words = (
    st.text(st.sampled_from("ab =+-@'\",;\n<é0"), min_size=1, max_size=8)
    .map(str.strip)
    .filter(bool)
)
own_rows = st.builds(
    make_row,
    problem=st.integers(1, 22),
    solver=st.sampled_from(["pnet", "pnet-plus"]),
    nit=counts,
    nfg=counts,
    f=finite,
    g=st.floats(),
    iterm=st.integers(-40, 99),
)
peer_cases = st.builds(
    Case,
    suite=st.just("user"),
    problem=words.map("{}.py".format),
    name=words,
    nf=counts,
    solver=words,
    options=st.dictionaries(st.just("m"), finite | words | counts),
    tol=st.just(1e-6),
    budget=counts,
    variation=st.builds(
        Variation, st.booleans(), st.sampled_from([None, 8.0]), st.sampled_from([None, 0.5]), counts
    ),
)
peer_rows = st.builds(
    Row,
    case=peer_cases,
    f=st.floats(),
    status=st.sampled_from([Status.ERROR, Status.BUDGET]),
    claimed=st.none() | st.booleans(),
    message=words,
    reached=st.lists(st.builds(Reached, finite, counts, counts, finite), max_size=2).map(tuple),
)
records = st.lists(own_rows | peer_rows, min_size=1, max_size=4).map(
    lambda r: replace(OURS, rows=r)
)


def parse(content, name="tnetu.txt", **hints):
    return parse_record(
        content if isinstance(content, bytes) else content.encode(), name, Hints(**hints)
    )


def figures(record):
    return [(r.case.instance, r.nit, r.nfv, r.nfg, r.f, r.g, r.iterm) for r in record.rows]


@given(records)
def test_json_round_trips_strictly(record):
    text = write_json(record)
    json.loads(text, parse_constant=pytest.fail)
    assert repr(parse(text)) == repr(record)  # By repr, since NaN is not equal to itself.


@given(records)
def test_csv_round_trips_and_holds_no_formula(record):
    text = write_csv(record)
    read = parse(text)
    assert repr([replace(r, f_error=0.0) for r in read.rows]) == repr(record.rows)
    assert read.fingerprints == record.fingerprints
    for cells in csv.DictReader(io.StringIO(text)):
        assert not any((cells.get(c) or " ")[0] in "=+-@" for c in ("name", "solver", "message"))


@given(st.lists(own_rows, min_size=1, max_size=4, unique_by=lambda row: row.case.problem))
def test_classic_round_trips_at_its_precision(rows):
    read = parse(write_classic(Record(rows)), problems=tuple(row.case.problem for row in rows))
    for before, after in zip(rows, read.rows, strict=True):
        assert (after.case.instance, after.nit, after.iterm) == (
            before.case.instance,
            before.nit,
            before.iterm,
        )
        assert after.f == float(f"{before.f:.8e}")
        assert after.g == float(f"{before.g:.2e}") or math.isnan(before.g)


@settings(max_examples=400)
@given(
    text=st.sampled_from([CLASSIC, write_json(OURS), write_csv(OURS), ""]),
    place=st.floats(0, 1),
    cut=st.sampled_from([0, 1, 3, 40, 10**6]),
    junk=st.binary(max_size=6)
    | st.sampled_from([b"null", b'"', b"e999", b"[", b"\n", b"NaN", b"9" * 400]),
)
def test_damage_never_ends_in_a_traceback(tmp_path_factory, text, place, cut, junk):
    path, at = tmp_path_factory.getbasetemp() / "tnetu.txt", int(place * len(text))
    path.write_bytes(text[:at].encode() + junk + text[at + cut :].encode())
    try:
        assert isinstance(read_record(path), Record)
    except InputError as error:
        assert re.match(r".*tnetu.txt: line \d+: .+$", str(error))


@pytest.mark.parametrize(
    "text", [CLASSIC, write_json(OURS), write_csv(OURS)], ids=["classic", "json", "csv"]
)
def test_no_cut_changes_a_figure(text):
    whole = figures(parse(text))
    for length in range(len(text)):
        with suppress(ValueError):
            read = figures(parse(text[:length]))
            # Only CSV cut between two rows cannot be told; the gate then finds rows missing.
            assert read == (whole[: len(read)] if text.startswith("suite") else whole)


def with_progress(text):
    start = " ENTRY TO PNET :\n NIT=    0  NFV=    1  NFG=    1  F=  51.1589133      G= 0.648E+02\n"
    return re.sub(
        r"(?m)^( NIT=.*)$", start + r" EXIT FROM PNET :\n\1\n X=-0.5763568  0.1E-01", text
    )


LOOK_ALIKES = {
    "powershell": lambda t: t.replace("\n", "\r\n").encode("utf-16"),
    "utf-8 mark": lambda t: t.encode("utf-8-sig"),
    "code page": lambda t: ("Lukšan\n" + t.replace(" ", "\xa0")).encode("cp1252"),
    "browser": lambda t: "".join(
        f"{n} {line.replace(' ', chr(160))}" for n, line in enumerate(t.splitlines(True))
    ),
    "pdf": lambda t: t.replace("-", "\N{MINUS SIGN}"),
    "d exponents": lambda t: re.sub(r"(\d)E", r"\1D", t),
    "long exponents": lambda t: re.sub(r"(\d)E([+-])", r"\1\g<2>0", t),
    "case and spacing": lambda t: re.sub(r" *= *", " = ", t.lower()),
    "no spacing": lambda t: t.replace(" ", ""),
    "prose": lambda t: (
        "ITERM= 4 - if G= small, NIT counts\n\n" + t.replace("\n", "\n\n") + "The end."
    ),
    "progress": with_progress,
    "no footer": lambda t: t[: t.index(" NITER")].rstrip(),
    "ngval": lambda t: t.replace("NSUCC", "NGVAL =60424    NSUCC"),
    "more fields": lambda t: t.replace("NSUCC", "NGVAL =60424 NITCG =10430  N_DEC2=-1 NSUCC"),
}


@pytest.mark.parametrize("kind", LOOK_ALIKES)
def test_classic_as_people_have_it(kind):
    assert figures(parse(LOOK_ALIKES[kind](CLASSIC))) == figures(TNETU)


def test_where_the_suite_comes_from():
    def suite(text, name, **hints):
        return parse(text, name, **hints).rows[0].case.suite

    assert suite("Output of TNETS:\n" + CLASSIC, "tnetu.txt", suite="tnetu") == "tnets"
    assert suite(CLASSIC, "my_TNETS-run.out", suite="tnetu") == "tnets"
    assert suite(CLASSIC, "run.out", suite="tnets") == "tnets"
    with pytest.raises(ValueError, match="--suite"):
        suite(CLASSIC, "run.out")
    both = f"TNETU and TNETS.\nFirst TNETU\n{CLASSIC}Then TNETS\n{write_classic(TNETS)}"
    assert figures(parse(both, "guide.txt")) == figures(published_record())


def test_classic_text_is_named_after_its_file():
    case = parse(CLASSIC, "tlisu.res").rows[0].case
    assert (case.suite, case.solver) == ("tnetu", "tlisu")


@pytest.mark.parametrize("label", ["Total", ",Total", "Sum", "Grand total", ""])
def test_a_spreadsheets_total_is_skipped(label):
    text = write_csv(OURS)
    total = label + "," * (text.partition("\n")[0].count(",") - label.count(",")) + "3\n"
    assert figures(parse(text + total)) == figures(OURS)


def test_csv_keeps_the_release():
    record = replace(OURS, provenance={"versions": {"pnet-bench": "1.2.3"}})
    assert parse(write_csv(record)).release == "1.2.3"


def saved_by_spreadsheet(style, delimiter=";"):
    def cell(text):
        return (
            format(float(text), style).replace(".", ",")
            if re.fullmatch(r"-?\d*\.\d.*", text)
            else text
        )

    out = io.StringIO()
    lines = csv.reader(io.StringIO(write_csv(OURS)))
    csv.writer(out, delimiter=delimiter).writerows([map(cell, line) for line in lines])
    return out.getvalue()


@pytest.mark.parametrize("delimiter", ";,\t")
@pytest.mark.parametrize(
    ("style", "error"), [(".15G", 5e-16), (".9G", 5e-10), (".2E", 5e-4), (".2f", 5e-3)]
)
def test_csv_after_a_spreadsheet(style, error, delimiter):
    read = parse("My results\n\n" + saved_by_spreadsheet(style, delimiter))
    assert read.fingerprints == {"math": "libm-0"} and read.rows[0].f_error == pytest.approx(
        error, abs=0
    )
    for before, after in zip(OURS.rows, read.rows, strict=True):
        assert after.case == before.case and abs(after.f - before.f) <= after.f_error


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLASSIC[:500], "line 7: .*cut short"),
        ("".join(CLASSIC.splitlines(True)[:9]), "line 9: the file is cut short"),
        (CLASSIC.replace("26037", "*****"), "line 1: NFG is asterisks"),
        (CLASSIC.replace(" 1967", " 1968"), "line 23: the footer has NITER = 1968, but .* 1967"),
        (CLASSIC.replace("   22\n", "   21\n"), "line 23: the footer has NSUCC"),
        (CLASSIC.replace("269.499543", "269.49x543"), "line 4: F must be a number"),
        (CLASSIC + CLASSIC, "line 25: nothing names the suites"),
        (write_classic(OURS), "line 2: .*--problems"),
        (write_classic(Record(published_record().rows[:30])), "line 30: .*30 rows.*other problems"),
        (
            write_json(OURS).replace('"format": 6', '"format": 7'),
            "line 1: format version 7 is newer",
        ),
        (write_json(OURS)[:-9], r"line \d: the file is cut short"),
        (write_json(OURS).replace('"problem": 2', '"problem": 2.5'), "line 5: row 2: problem must"),
        (write_json(OURS).replace('"nfg": 110', '"nfg": null'), "line 4: .*no value for nfg"),
        (write_csv(OURS).replace(",6\n", ",7\n"), "line 2: format version 7 is newer"),
        (write_csv(OURS).replace(",110,", ",###,"), "line 2: nfg must be a whole number"),
        (
            write_csv(OURS).replace("0.3333333333333333", '"761,775"').replace(",0.5,", ',"0,5",'),
            "line 2: .*thousands",
        ),
        ("nothing here", "line 1: no result rows"),
    ],
    ids=range(17),
)
def test_faults_name_the_file_the_line_and_the_cause(tmp_path, text, cause):
    (tmp_path / "tnetu.txt").write_text(text)
    with pytest.raises(InputError, match=f"tnetu.txt: {cause}"):
        read_record(tmp_path / "tnetu.txt")


def test_a_file_past_the_limit(tmp_path):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(reading.MOST_BYTES + 1)
    with pytest.raises(InputError, match=r"big\.json: larger than the limit of 64 MiB"):
        read_record(tmp_path / "big.json")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.json"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
