"""The gate's verdicts as JUnit's XML, which CI servers show as tests."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pnetbench.gate.compare import Comparison
from pnetbench.gate.verdict_table import pooled_notes, row_name, steps_note, summary_of
from pnetbench.gate.verdicts import Finding, Verdict
from pnetbench.records.grouping import grouped
from pnetbench.render.table import printable

WHOLE_SOLVER = "all rows together"
_COUNTED = {"failures": "failure", "errors": "error", "skipped": "skipped"}


class _Test(NamedTuple):
    name: str
    ending: str | None  # One of JUnit's three tags, or None for a pass.
    message: str
    seconds: float | None = None


def junit(comparison: Comparison, strict: bool) -> str:
    """Return a suite for each solver, with a test for each of its rows and one for them all."""
    root = Element("testsuites", name="pnet-bench")
    for solver, own in grouped(comparison.findings, lambda finding: finding.case.solver).items():
        suite = SubElement(root, "testsuite", name=printable(solver))
        for test in (*_row_tests(own, strict), _whole_test(solver, own, comparison, strict)):
            _add(suite, test)
    for element in (root, *root):
        element.set("tests", str(len(element.findall(".//testcase"))))
        for name, tag in _COUNTED.items():
            element.set(name, str(len(element.findall(f".//{tag}"))))
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _row_tests(findings: list[Finding], strict: bool) -> Iterator[_Test]:
    """Number any name that comes again, since CI servers follow a test by its name."""
    seen = Counter[str]()
    for finding in findings:
        name = row_name(finding.case)
        seen[name] += 1
        skipped = "skipped" if finding.verdict is Verdict.NOT_COMPARABLE else None
        yield _Test(
            name if seen[name] == 1 else f"{name} ({seen[name]})",
            "failure" if finding.fails(strict) else skipped,
            f"{finding.verdict}: {', '.join(finding.details)}".removesuffix(": "),
            finding.pair.new.seconds if finding.pair else None,
        )


def _whole_test(solver: str, own: list[Finding], comparison: Comparison, strict: bool) -> _Test:
    if not comparison.comparable or comparison.only_faults:
        ending = "failure" if comparison.comparable else "error"
        return _Test(WHOLE_SOLVER, ending, summary_of(comparison, strict))
    steps = [steps_note(each) for each in comparison.changed_steps if each.case.solver == solver]
    is_pooled = comparison.fails_together(strict) and any(finding.rounding for finding in own)
    fails = is_pooled or (steps and any(finding.fails(strict) for finding in own))
    notes = [*steps, *(pooled_notes(comparison) if is_pooled else [])]
    return _Test(WHOLE_SOLVER, "failure" if fails else None, " ".join(notes))


def _add(suite: Element, test: _Test) -> None:
    """Control characters are replaced, since XML cannot hold them in any form."""
    case = SubElement(suite, "testcase", classname=suite.attrib["name"], name=printable(test.name))
    message = printable(test.message)
    if test.seconds is not None:
        case.set("time", f"{test.seconds:.3f}")
    if test.ending:
        SubElement(case, test.ending, message=message).text = message
    elif message:
        SubElement(case, "system-out").text = message
