"""Reading a report's page in Chromium, for the tests and the benchmark."""

import shutil
from contextlib import contextmanager

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 800}
_TABLES = """section => [...document.querySelectorAll(`${section} table`)].map(table => {
  const heads = [...table.tHead.rows[0].cells].map(cell => cell.textContent);
  const text = cell => cell.matches(".best") ? `**${cell.textContent}**` : cell.textContent;
  const entry = (cell, place) => [heads[place] ?? "more", text(cell)];
  const line = row => Object.fromEntries([...row.cells].map(entry));
  return {title: table.caption?.textContent, lines: [...table.tBodies[0].rows].map(line)};
})"""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def visit(page, file, address=""):
    """Open a report afresh, and wait until it is drawn."""
    page.goto("about:blank")
    page.goto(f"{file.resolve().as_uri()}#{address}".removesuffix("#"))
    return drawn(page)


def drawn(page):
    page.wait_for_selector("#summary .drawn > *", state="attached")
    return page


def tables_in(page, section):
    """Each table's title, and its lines by their heads. Bold cells are marked as in Markdown."""
    return page.evaluate(_TABLES, section)
