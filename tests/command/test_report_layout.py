"""The filters and the lettering of reports, in a real browser."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from support import JOBS, SMALL, call, run

CRITERION = '[[criterion]]\nname = "safe"\nstatistic = "final_depletion_1plus"\nat_least = 0.7\n'
GRID = """[grid]
stock.model = ["pooled", "lumped"]
stock.msyr = [0.01, 0.02, 0.03, 0.04]
history.depletion = [0.2, 0.4, 0.6]
survey.additional_cv = [0, 0.2, 0.4]
"""

# The texts of figures that overlap another or leave their figure, and the tables that are too wide.
FAULTS = """() => {
  const faults = [];
  for (const figure of document.querySelectorAll("figure svg")) {
    const all = figure.getBoundingClientRect();
    const texts = [...figure.querySelectorAll("text")].filter(text => text.textContent.trim());
    const boxes = texts.map(text => [text.textContent.trim(), text.getBoundingClientRect()]);
    boxes.forEach(([name, a], place) => {
      if (a.left < all.left - 1 || a.right > all.right + 1 || a.top < all.top - 1 || a.bottom > all.bottom + 1)
        faults.push(`${name} is cut off`);
      for (const [other, b] of boxes.slice(place + 1))
        if (a.left + 1 < b.right && b.left + 1 < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom)
          faults.push(`${name} overlaps ${other}`);
    });
  }
  for (const table of document.querySelectorAll(".scrolls"))
    if (table.scrollWidth > table.clientWidth + 1) faults.push(`${table.querySelector("caption").textContent} is wide`);
  return faults;
}"""


@pytest.fixture(scope="module")
def page():
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
        yield browser.new_page(viewport={"width": 1280, "height": 800})
        browser.close()


def show(page, archive):
    call("report", archive, "-o", "report.html")
    page.goto(Path("report.html").resolve().as_uri())


def rows(page, caption):
    """The texts of the rows that show. One script gets them all, as each query of so large a page takes a second."""
    script = """caption => [...document.querySelectorAll("table")]
      .filter(table => table.caption.textContent == caption).flatMap(table => [...table.tBodies[0].rows])
      .filter(row => row.checkVisibility()).map(row => [...row.cells].map(cell => cell.textContent))"""
    return page.evaluate(script, caption)


@pytest.mark.parametrize("name", sorted(path.stem for path in JOBS.glob("*.toml")))
def test_no_label_overlaps_or_is_cut_off(page, bundled, name):
    show(page, bundled(name))
    assert page.evaluate(FAULTS) == []


def test_one_trial_and_its_search(page):
    run(SMALL + CRITERION)
    show(page, "out.h5")
    assert page.locator("h2").first.inner_text() == "Verdicts" and page.evaluate(FAULTS) == []
    search = ["--vary", "r_max=0,0.2", "--maximise", "mean_catch", "--generations", 4, "--frontier", "0.1,0.2"]
    call("optimise", "job.toml", "--sla", "pbr", *search)
    page.goto(Path("job-optimised.html").resolve().as_uri())
    assert page.locator("h2").first.inner_text() == "The search" and page.evaluate(FAULTS) == []


def test_72_trials_have_their_factors_and_can_be_filtered(page):
    run(SMALL + CRITERION + GRID, "replicates=10")
    show(page, "out.h5")
    assert page.evaluate(FAULTS) == []
    assert len(rows(page, "Performance, SLA pbr")) == 72
    trial = "lumped / 0.01 / 0.2 / 0.4"
    page.select_option("#trial", label=trial)
    assert [row[0] for row in rows(page, "Performance, SLA pbr")] == [trial]
    assert {trial, "lumped", "0.01", "0.2"} <= {*rows(page, "Trials")[0], *rows(page, "Trials (continued)")[0]}
    captions = "[...document.querySelectorAll('figcaption')].filter(it => it.checkVisibility()).map(it => it.innerText)"
    assert [text.split(". ", 1)[1] for text in page.evaluate(captions) if ". Trial " in text] == [f"Trial {trial}."]
    page.select_option("#sla", label="ten")
    assert rows(page, "Performance, SLA pbr") == [] and len(rows(page, "Performance, SLA ten")) == 1
    page.select_option("#trial", label="all")
    assert len(rows(page, "Performance, SLA ten")) == 72


def test_the_filter_of_stocks(page, bundled):
    show(page, bundled("two-stocks"))
    stock = page.locator("#stock option").nth(2).inner_text()
    page.select_option("#stock", label=stock)
    assert page.locator("h2:visible", has_text="Summary").all_inner_texts() == [f"Summary: stock {stock}"]
