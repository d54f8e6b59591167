"""What a reader does with the page, on a desk, on a phone and on paper."""

from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

import pnetbench
from tests.browser import drawn, tables_in, visit

LBFGSB = "scipy:L-BFGS-B"
HOSTILE = "</script><img src=x onerror=alert(1)>&a=\"'#" + "W" * 60
# Returns the text of each cell that is partly in sight and partly not, or overflows its own box.
_CUT = """selector => [...document.querySelectorAll(selector)].filter(cell => {
  const range = document.createRange();
  range.selectNodeContents(cell);
  const {left, right} = range.getBoundingClientRect(), own = cell.getBoundingClientRect();
  const box = cell.closest(".lines"), width = document.documentElement.clientWidth;
  const from = box ? box.querySelector("th").getBoundingClientRect().right : 0;
  const to = box ? box.getBoundingClientRect().left + box.clientWidth : width;
  const isAway = box && (right <= from + 1 || left >= to - 1);
  const isOut = left < Math.max(from, own.left) - 1 || right > Math.min(to, own.right) + 1;
  return cell.textContent && !isAway && isOut;
}).map(cell => cell.textContent)"""


def tick(page, solver):
    page.get_by_role("checkbox", name=solver, exact=True).click()


def lines(page):
    return tables_in(page, "#problems")[0]["lines"]


def shown(page):
    return page.locator("section").all_inner_texts()


def top_of(page, selector):
    return page.locator(selector).first.bounding_box()["y"]


def test_everything_follows_the_selection(read, cutest):
    page = read(cutest[1])
    captions = page.locator("#profiles figcaption").all_inner_texts()
    assert (
        "248 problems without bounds" in captions[0] and "157 problems with bounds" in captions[1]
    )
    tick(page, "cg_descent")
    page.fill("[name=minSize]", "300")
    page.select_option("[name=test]", "tol-0.01")
    page.select_option("[name=cost]", "time")
    words = "on 164 of 405 problems (300 variables or more). Test: gradient within 0.01. Cost: time"
    for section in shown(page):
        assert words in section and "within 1e-06" not in section
        assert section.count("cg_descent") == 1  # Where the words say that it is left out.
    assert len(lines(page)) == 164 and "time in seconds" in page.text_content(
        "[aria-label='Data profile']"
    )
    page.get_by_role("button", name="none").click()
    assert all("No run fits" in section for section in shown(page))


def test_the_selection_outlasts_back_a_reload_a_link_and_saving(read, peers, tmp_path):
    page = read(peers[1])
    usual = shown(page)
    tick(page, LBFGSB)
    page.select_option("[name=cost]", "time")
    page.select_option("[name=bounds]", "with bounds")
    page.get_by_role("button", name="variables").click()
    chosen, link = shown(page), urlsplit(page.url).fragment
    (tmp_path / "saved.html").write_text(page.content(), "utf-8")
    page.goto("data:text/html,elsewhere")
    for come_back in (
        page.go_back,
        page.reload,
        lambda: visit(page, peers[1], link),
        lambda: visit(page, tmp_path / "saved.html") and page.wait_for_url("**#*"),
    ):
        come_back()
        assert shown(drawn(page)) == chosen != usual and page.input_value("[name=cost]") == "time"
        assert not page.get_by_role("checkbox", name=LBFGSB, exact=True).is_checked()
    page.get_by_role("button", name="Reset").click()
    assert shown(page) == usual and "#" not in page.url
    assert shown(visit(page, peers[1], "cost=none&hidden=nobody&minSize=x&__proto__=1")) == usual


def test_sorting_searching_and_who_fails_what(read, cutest):
    results, file = cutest
    page = read(file)
    page.get_by_role("button", name="ratio").click()
    ratios = [line["ratio"] for line in lines(page)]
    numbers = [float(text) for text in ratios if text[:1].isdigit()]
    assert ratios[0] == "only rival" and ratios[-1] == "" and numbers == sorted(numbers)
    page.get_by_role("button", name="ratio").click()
    assert lines(page)[0]["ratio"] == "only base"
    page.fill("[name=find]", "dixmaan")
    assert {line["problem"][:7] for line in lines(page)} == {"DIXMAAN"}
    page.locator("#summary a").first.click()
    failed = {r["name"] for r in results.rows if r["solver"] == "pnet-plus" and not r["reached"]}
    assert {line["problem"] for line in lines(page)} == failed and top_of(page, "#problems") < 100
    assert "“budget”: it ran out of calls" in page.inner_text("#problems")


def test_a_long_table_says_what_it_holds_back(read, cli):
    rows = (f"p{p},a,1,{p + 1}" for p in range(510))
    Path("in.csv").write_text("\n".join(["problem,solver,success,nfg", *rows]))
    page = read(pnetbench.load("in.csv").report("a.html")[0], "sort=solver+a&descending=yes")
    assert len(lines(page)) == 500 and lines(page)[0]["problem"] == "p509"
    page.get_by_role("link", name="Show them all").click()
    assert len(lines(page)) == 510


@pytest.mark.parametrize("way", ["hover", "keys", "tap"])
def test_a_bar_names_its_problem_and_opens_it(read, peers, way):
    results, file = peers
    page = read(file, urlencode({"rival": LBFGSB}), phone=way == "tap")
    bars = page.locator("[data-key=bars]")
    if way == "keys":
        bars.focus()
        page.keyboard.press("ArrowRight")
    else:
        getattr(bars, way)(position={"x": 120, "y": 100})
    name, said = page.inner_text(".readout a"), page.inner_text(".readout")
    suite, number = name.split()[:2]
    rows = {
        r["solver"]: r for r in results.rows if (r["suite"], r["problem"]) == (suite, int(number))
    }
    assert (
        f"{LBFGSB} {rows[LBFGSB]['cost_nfg']}" in said
        and f"pnet {rows['pnet']['cost_nfg']}" in said
    )
    page.keyboard.press("Enter") if way == "keys" else page.click(".readout a")
    opened = {line["solver"]: line for line in tables_in(page, "dialog")[0]["lines"]}
    assert list(opened) == list(rows) and page.locator("dialog g[data-solver]").count() >= 11
    assert float(opened[LBFGSB]["f"]) == pytest.approx(rows[LBFGSB]["f"], rel=1e-8)
    assert rows[LBFGSB]["message"] in opened[LBFGSB]["more"]
    page.keyboard.press("Escape")
    page.wait_for_url(lambda url: "problem" not in url)
    assert not page.is_visible("dialog")


def test_names_and_messages_stay_text(read, cli):
    def solve(fun, x0):
        return {"x": x0, "message": HOSTILE, HOSTILE[:40]: 7}

    problem = {"x0": [1.0], "fun": lambda x: (x @ x, 2 * x)}
    [file] = pnetbench.run({HOSTILE: solve, "pnet": "pnet"}, {HOSTILE: problem}).report("a.html")
    page = read(file, urlencode({"find": HOSTILE[:30], "names": "<img*,</s*"}), phone=True)
    page.click(".lines a")
    [line, _] = tables_in(page, "dialog")[0]["lines"]
    assert line["solver"] == HOSTILE == page.inner_text("dialog h2")
    assert line["more"] == f"“{HOSTILE}” Statistics: {HOSTILE[:40]} 7."
    page.get_by_role("button", name="Close").click()
    page.click("#controls summary")
    page.locator("[name=solver]").first.click()
    assert parse_qs(urlsplit(page.url).fragment)["hidden"] == [HOSTILE] and "<" not in page.url
    page.reload()
    assert "1 of 2 solvers" in shown(drawn(page))[0] and page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.parametrize("report", ["cutest", "peers"])
def test_on_a_phone_no_number_is_cut_and_names_stay_in_sight(read, request, report):
    page = read(request.getfixturevalue(report)[1], phone=True)
    page.add_style_tag(content="body {font-family: 'DejaVu Sans', Verdana}")  # As wide as any.
    assert page.evaluate(_CUT, "section td") == []
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.evaluate("scrollTo(0, 1e6); document.querySelector('.lines').scrollTo(170, 900)")
    assert page.evaluate(_CUT, ".lines td") == []
    corner, bar = (page.locator(s).first.bounding_box() for s in (".lines th", "#controls summary"))
    assert corner["x"] < 20 and bar["height"] <= corner["y"] < 100 and bar["y"] == 0
    assert page.locator(".lines tbody th").first.bounding_box()["x"] < 20
    page.locator(".lines a").nth(30).click()
    assert page.evaluate(_CUT, "dialog td") == []


def test_focus_never_lands_under_the_bar(read, peers):
    page = read(peers[1], phone=True)
    page.focus("[name=find]")
    for _ in range(12):
        page.keyboard.press("Shift+Tab")
        assert page.evaluate("document.activeElement.getBoundingClientRect().top") >= 40


@pytest.mark.parametrize("phone", [False, True])
def test_a_change_moves_neither_the_line_being_read_nor_the_focus(read, cutest, phone):
    page, figure, line = read(cutest[1], phone=phone), "[data-key='bar figure']", "text=GENROSE"
    for selector, scroll in (
        (figure, "e => e.scrollIntoView()"),
        (line, "e => { scrollTo(0, 1e6); e.scrollIntoView({block: 'start'}) }"),
    ):
        page.locator(selector).first.evaluate(scroll)
        before = top_of(page, selector)
        if phone and not page.is_visible("[name=minSize]"):
            page.click("#controls summary")
        page.fill("[name=minSize]", "300" if selector == line else "3")
        page.select_option("[name=test]", "own" if selector == line else "tau-0.001")
        assert top_of(page, selector) == pytest.approx(before, abs=2)
    page.get_by_role("button", name="ratio").press("Enter")
    assert page.evaluate("document.activeElement.textContent") == "ratio"


def test_in_print_every_column_fits_a4_under_its_heading(read, peers):
    page = read(peers[1], "cost=time")
    page.set_viewport_size({"width": 718, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(_CUT, "section :is(td, th)") == [] and not page.is_visible("#controls")
    tables = tables_in(page, "#problems")
    assert [len(table["lines"]) for table in tables] == [44] * 3
    assert len({head for table in tables for head in table["lines"][0]}) == 3 + 15
    assert page.locator(".selection:visible", has_text="Cost: time in seconds").count() == 4
    assert page.locator(".problems thead :is(button, a)").count() == 0  # They would not repeat.
