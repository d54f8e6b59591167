"""What the page says is so, and its links lead where they say."""

import math
import re
from urllib.parse import urlencode, urlsplit

import pytest

from tests.browser import tables_in, visit

PLUS, LBFGSB = "pnet-plus", "scipy:L-BFGS-B"
# Reads a place across the opened problem's plot off against its ticks.
_ACROSS = """([solver, part]) => {
  const ticks = [...document.querySelectorAll("dialog .grid[d*=V]")].map(rule =>
    [parseFloat(rule.getAttribute("d").slice(1)), Math.log(rule.nextSibling.textContent)]);
  const circle = document.querySelectorAll(`dialog g[data-solver="${solver}"] circle`)[part];
  const [[a, low], [b, high]] = [ticks[0], ticks.at(-1)];
  return Math.exp(low + (circle.getAttribute("cx") - a) * (high - low) / (b - a));
}"""
END, RING = 0, 1


def opened(page, solver):
    return next(line for line in tables_in(page, "dialog")[0]["lines"] if line["solver"] == solver)


def test_solvers_that_lack_a_cost_under_a_looser_test_are_named(read, cutest):
    page = read(cutest[1], "cost=iterations&test=tol-0.001")
    assert re.search(r"Left out, for lack of iterations: .*L-BFGS-B", page.inner_text("#profiles"))
    assert "Neither" not in page.inner_text("#baseline")
    assert not re.search(r"which these \d solvers", page.inner_text("#profiles"))


def test_iterations_are_of_the_whole_run(read, peers):
    page = read(
        peers[1], urlencode({"cost": "iterations", "test": "tol-0.1", "problem": "tnetu 3 n=1000"})
    )
    line = opened(page, "pnet")
    assert line["cost of the run"] == line["iterations"] and "cost to pass" not in line
    assert "up to the first point" not in page.inner_text("dialog")


@pytest.mark.parametrize("cost", ["gradients", "values", "evaluations"])
def test_convergence_is_drawn_against_the_chosen_cost(read, cutest, cost):
    page = read(cutest[1], urlencode({"cost": cost, "problem": "TORSION1 n=1024"}))
    line = opened(page, PLUS)
    assert page.evaluate(_ACROSS, [PLUS, RING]) == pytest.approx(
        int(line["cost to pass"]), rel=0.01
    )


def test_a_stalled_curve_goes_on_to_the_end_and_a_cut_is_named(read, cutest):
    results, file = cutest
    stalled = (r for r in results.rows if r["solver"] == LBFGSB and r["status"] == "budget")
    row = next(row for row in stalled if row["name"].startswith("FLETCH"))
    address = {
        "cost": "evaluations",
        "curve": "gradient",
        "problem": f"{row['name']} n={row['nf']}",
    }
    page = read(file, urlencode(address))
    assert math.isclose(
        page.evaluate(_ACROSS, [LBFGSB, END]), row["nfv"] + row["nfg"], rel_tol=0.01
    )
    visit(page, file, urlencode(address | {"problem": "ZANGWIL2 n=2"}))
    assert "Values below 1e-08 are drawn there" in page.inner_text("dialog")


def test_a_count_of_failures_leads_to_just_those(read, peers, mixed):
    for _, file in (peers, mixed):
        page = read(file)
        links = page.locator("#summary a")
        for place in {0, 2, links.count() - 1}:
            failures = int(links.nth(place).inner_text().split("/")[0])
            links.nth(place).click()
            caption = page.inner_text("#problems .caption")
            problems, runs = re.search(
                r"on (\d+) problem.*failed(?:, in (\d+) runs)?", caption
            ).groups()
            assert int(runs or problems) == failures
            assert len(tables_in(page, "#problems")[0]["lines"]) == int(problems)
            assert page.evaluate("document.activeElement.textContent") == "Problems"


def test_each_line_of_failures_adds_up(read, peers):
    tables = tables_in(read(peers[1]), "#summary")
    summary, failures = tables[0]["lines"], tables[2]["lines"]
    assert any(int(line["yet reached"]) for line in failures)
    for above, line in zip(summary, failures, strict=True):
        solved, failed = (int(line.pop(head).split("/")[0]) for head in ("solved", "failed"))
        assert above["solved"].strip("*") == f"{solved}/{solved + failed}"
        assert above["reached"].strip("*") == f"{solved + int(line.pop('yet reached'))}/22"
        assert sum(map(int, list(line.values())[1:])) == failed


def test_back_closes_a_problem_and_keeps_what_was_ticked_there(read, peers):
    page = read(peers[1], phone=True)
    for close in (page.go_back, page.locator("dialog header button").click):
        page.locator("#problems tbody a").nth(3).click()
        page.click("dialog summary")
        page.locator("dialog").get_by_role("checkbox").first.click()
        solvers, place = len(tables_in(page, "dialog")[0]["lines"]), page.evaluate("scrollY")
        page.evaluate("document.querySelector('dialog details').open = false")
        close()
        page.wait_for_function("!document.querySelector('dialog').open && history.state.isBeneath")
        assert len(tables_in(page, "#summary")[0]["lines"]) == solvers
        assert ("hidden" in page.url) == (solvers == 14) and "problem=" not in page.url
        assert abs(page.evaluate("scrollY") - place) < 2


def test_a_clicked_bar_is_held(read, peers):
    page = read(peers[1])
    bars = page.locator("[data-key=bars]")
    bars.click(position={"x": 300, "y": 100})
    held = page.inner_text(".readout")
    bars.hover(position={"x": 100, "y": 250})
    assert page.inner_text(".readout") == held


def test_a_link_in_a_new_tab_keeps_the_selection(read, peers):
    page = read(peers[1])
    page.select_option("[name=cost]", "time")
    visit(page, peers[1], urlsplit(page.get_attribute("nav a:last-child", "href")).fragment)
    assert page.input_value("[name=cost]") == "time"
    assert page.evaluate("document.activeElement.textContent") == "Problems"


def test_an_address_of_another_report_is_not_dropped_in_silence(read, peers):
    page = read(peers[1], "test=tol-7&problem=<b>X&cost=time")
    assert "test “tol-7”, problem “<b>X”" in page.inner_text("#notice")
    assert page.input_value("[name=cost]") == "time"


def test_repeats_are_no_further_problems(read, mixed):
    note = read(mixed[1], "test=tol-0.1").inner_text("#sizes")
    problems, runs = map(int, re.search(rf"{PLUS} (\d+) \((\d+) runs", note).groups())
    assert problems <= 6 < runs
