"""The page in a real browser, under its own content policy."""

import base64
import csv
import hashlib
import json
import os
import re
import shutil
import subprocess
from html import escape, unescape
from pathlib import Path

import pytest

from tests.helpers import ROOT

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
HOSTILE = "</script><img src=x onerror=alert(1)>" + "W" * 60
# It acts as a reader would, in a frame as narrow as a phone, and reports in the title.
READER = """addEventListener("load", () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const look = () => ({
    lines: all("#performance figure:first-child g").map(g => g.dataset.solver),
    path: all("#performance g path").map(path => path.getAttribute("d"))[0],
    summary: all(".by-test:not([hidden]) td").map(cell => cell.textContent),
    matrix: all("#matrix tbody tr:first-child td").map(cell => cell.textContent),
  });
  const seen = {first: look(), images: document.images.length, width: innerWidth};
  seen.right = Math.max(document.documentElement.scrollWidth,
    ...all(".by-test:not([hidden]) td").map(cell => cell.getBoundingClientRect().right));
  seen.panels = all("#panels figcaption").map(caption => caption.textContent);
  seen.bars = all("#ratios text").map(text => text.textContent).filter(t => /cheaper/.test(t));
  all("#solvers button")[1].click();
  all("#solvers input").slice(1, 3).forEach(box => box.click());
  seen.two = look();
  const menu = document.querySelector("select[name=test]");
  menu.value = "gradient within 0.1";
  menu.dispatchEvent(new Event("change"));
  seen.loose = look();
  parent.document.title = JSON.stringify(seen);
});"""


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


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_a_reader_on_a_phone(cli):
    command = (
        "report",
        ROOT / "results/peers.json",
        "--suite",
        "tnetu",
        "--label",
        f"pnet={HOSTILE}",
    )
    cli(*command)
    seen = read_in_browser(Path("report.html").read_text("utf-8"))
    assert seen["right"] <= seen["width"] == 390 and seen["images"] == 0
    assert HOSTILE in seen["first"]["summary"] and len(seen["first"]["lines"]) == 6
    assert "tnetu 2 chained-wood, NF = 1000" in seen["panels"] and len(seen["bars"]) == 2
    assert seen["loose"]["summary"] != seen["two"]["summary"] == seen["first"]["summary"]

    two = ["pnet-plus", "scipy:L-BFGS-B"]
    for state, flags in (("two", ()), ("loose", ("--tol", 0.1))):
        assert seen[state]["lines"] == two
        cli(*command, "--solver", ",".join(two), *flags, "--points", "p.csv", "-o", "t.md")
        assert f"| {' | '.join(seen[state]['matrix'])} |" in Path("t.md").read_text().replace(
            "**", ""
        )
        points = csv.DictReader(Path("p.csv").read_text().splitlines())
        shares = [
            float(p["share"])
            for p in points
            if (p["profile"], p["solver"]) == ("performance-gradients", two[0])
        ]
        heights = dict(re.findall(r"H([\d.]+)V([\d.]+)", seen[state]["path"])[:-1])
        floor, top = float(re.match(r"M\S+ ([\d.]+)", seen[state]["path"])[1]), 8
        drawn = [1.01 * (floor - float(y)) / (floor - top) for y in heights.values()]
        assert drawn == pytest.approx(shares, abs=0.002)
