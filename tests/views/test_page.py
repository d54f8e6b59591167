"""The page in a real browser, under its own content policy."""

import base64
import hashlib
import json
import math
import os
import re
import shutil
import subprocess
from html import escape, unescape
from pathlib import Path

import numpy as np
import pytest

from pnetbench.bench.judging.criteria import ByGradient
from pnetbench.bench.judging.profiles import log_ratios
from pnetbench.formats.reading import read_record
from pnetbench.views.charts import study_profiles
from pnetbench.views.study import Study
from tests.helpers import ROOT

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
TWO = ["pnet-plus", "scipy:L-BFGS-B"]
HOSTILE = "</script><img src=x onerror=alert(1)>" + "W" * 60
# It acts as a reader would, in a frame as narrow as a phone, and reports in the title. Curves are
# read off the drawing against its own ticks, as a person would read them.
READER = """addEventListener("load", () => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const choose = (name, text) => {
    const menu = document.querySelector(`select[name="${name}"]`);
    menu.focus();
    menu.value = text;
    menu.dispatchEvent(new Event("change"));
  };
  const shape = path => path.getAttribute("d");
  const drawing = id => {
    const image = document.querySelector(`#${id} figure > svg`);
    return {
      ticks: all(".grid", image).map(rule => [shape(rule), rule.nextSibling.textContent]),
      paths: all("path:not(.grid)", image).map(p => [p.parentNode.dataset.solver, shape(p)]),
    };
  };
  const look = () => ({
    ...Object.fromEntries(["performance", "data", "ratios", "panels"].map(id => [id, drawing(id)])),
    summary: all(".by-test:not([hidden]) td").map(cell => cell.textContent),
    matrix: all("#matrix tbody tr:first-child td").map(cell => cell.textContent),
  });
  const seen = {first: look(), images: document.images.length, width: innerWidth};
  seen.height = document.documentElement.scrollHeight;
  scrollTo(0, 2000);
  seen.controls = ["top", "bottom"].map(side => all("#controls")[0].getBoundingClientRect()[side]);
  all("details").forEach(part => part.open = true);
  seen.right = Math.max(document.documentElement.scrollWidth,
    ...all(".by-test:not([hidden]) td").map(cell => cell.getBoundingClientRect().right));
  seen.overfull = all(".by-test:not([hidden]) td")
    .filter(c => c.scrollWidth > c.clientWidth).length;
  seen.titles = all("#panels figcaption").map(caption => caption.textContent);
  all("#solvers button")[1].click();
  all("#solvers input").filter(box => TWO.includes(box.parentNode.textContent))
    .forEach(box => box.click());
  TWO.forEach((name, side) => choose(side, name));
  seen.focus = document.activeElement.name;
  seen.two = look();
  choose("test", "gradient within 0.1");
  choose("cost", "function values plus gradients");
  document.querySelector("input[name=perVariable]").click();
  seen.loose = look();
  parent.document.title = JSON.stringify(seen);
});""".replace("TWO", json.dumps(TWO))


def read_in_browser(page):
    digest = base64.b64encode(hashlib.sha256(READER.encode()).digest()).decode()
    page = page.replace("script-src", f"script-src 'sha256-{digest}'")
    page = page.replace("</body>", f"<script>{READER}</script></body>")
    frame = (
        f'<meta charset="utf-8"><iframe width="390" height="800" srcdoc="{escape(page)}"></iframe>'
    )
    Path("phone.html").write_text(frame, "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    here = Path.cwd()
    command = [
        CHROMIUM,
        *flags.split(),
        f"--user-data-dir={here / 'profile'}",
        (here / "phone.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    return json.loads(unescape(re.search("<title>(.*?)</title>", dom)[1]))


def curves_in(drawing, logarithmic):
    """Each path's corners in the units of the axes, whose logarithms are taken where asked."""
    scales = []
    for axis, direction in enumerate("VH"):
        ticks = [
            (re.findall(r"[\d.]+", d)[axis], label)
            for d, label in drawing["ticks"]
            if direction in d
        ]
        places, values = np.array([(place, label.rstrip("%")) for place, label in ticks], float).T
        scales.append(np.polyfit(places, np.log(values) if logarithmic[axis] else values, 1))
    for solver, path in drawing["paths"]:
        pen, corners = list(map(float, re.match(r"M(\S+) ([\d.]+)", path).groups())), []
        for move, place in [("H", pen[0]), *re.findall(r"([HV])([\d.]+)", path)]:
            pen[move == "V"] = float(place)
            corners.append([np.polyval(scale, at) for scale, at in zip(scales, pen, strict=True)])
        yield solver, np.array(corners)


def assert_profile(drawing, curves):
    drawn = dict(curves_in(drawing, (True, False)))
    assert list(drawn) == TWO
    for solver, corners in drawn.items():
        expected = [(x, round(22 * share)) for x, share in curves[solver]]
        steps = corners[2:-2:2]  # One for each problem solved, without the two ends.
        assert len(steps) == expected[-1][1]
        for x, solved in expected:
            assert steps[solved - 1] == pytest.approx([math.log(x), 100 * solved / 22], abs=0.06)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_a_reader_on_a_phone(cli):
    source = ROOT / "results/peers.json"
    command = ("report", source, "--suite", "tnetu", "--label", f"pnet={HOSTILE}")
    cli(*command)
    seen = read_in_browser(Path("report.html").read_text("utf-8"))
    assert seen["right"] <= seen["width"] == 390 and seen["images"] == 0
    assert seen["overfull"] == 0
    assert seen["height"] < 5000 and seen["controls"][0] == 0 and seen["controls"][1] < 120
    assert seen["focus"] == "1" and "tnetu 2 chained-wood, NF = 1000" in seen["titles"]
    assert HOSTILE in seen["first"]["summary"] and len(seen["first"]["performance"]["paths"]) == 6
    assert seen["loose"]["summary"] != seen["two"]["summary"] == seen["first"]["summary"]

    rows = [r for r in read_record(source).rows if r.case.suite == "tnetu" and r.case.solver in TWO]
    for state, tol, cost in (("two", None, "gradients"), ("loose", 0.1, "evaluations")):
        page, study = seen[state], Study(rows, ByGradient(tol), cost, tuple(TWO), bool(tol))
        profiles = {profile.name: profile.curves for profile in study_profiles(study)}
        assert_profile(page["performance"], profiles[f"performance-{cost}"])
        assert_profile(page["data"], profiles["data-gradient"])

        ratios = log_ratios(study.outcomes, *TWO, study.costs.for_ratios(cost))
        edge = 1 + max(abs(ratio) for ratio in ratios if math.isfinite(ratio))
        below, above = (
            corners[1:-1:2, 1] for _, corners in curves_in(page["ratios"], (False, False))
        )
        assert below + above == pytest.approx(np.clip(ratios, -edge, edge), abs=0.02)

        for solver, corners in curves_in(page["panels"], (True, True)):
            assert corners[::2] == pytest.approx(np.log(study.panels[0].f[solver]), abs=0.1)

        cli(*command, "--solver", ",".join(TWO), "--cost", cost, "--tol", tol or 1e-6, "-o", "t.md")
        assert f"| {' | '.join(page['matrix'])} |" in Path("t.md").read_text("utf-8").replace(
            "**", ""
        )
